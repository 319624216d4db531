import type { Declarations, ExtensionAttribute } from '../scim/custom/declaration.js';

const USUAL_NAMES = 'passw|passcode|passphrase|pwd|secret|credential|token|authorization|api.?key|private.?key';

/** Knows the names that stand for secrets: the usual ones, and those that the product's schemas never return. */
export class Secrets {
  private readonly name: RegExp;
  private readonly nameWithValue: RegExp;

  constructor({ schemas }: Declarations) {
    // A declared name counts only as a word, so that `pin` leaves `shipping` alone.
    const declared = schemas
      .flatMap(({ attributes }) => attributes.flatMap(secretNamesOf))
      .map((name) => `|(?<![a-z])${name.replaceAll('$', '\\$')}(?![a-z])`);
    const names = USUAL_NAMES + declared.join('');
    this.name = new RegExp(names, 'i');
    const beforeValue = `(?:${names})[\\w.$-]{0,40}[\\s\\\\]{0,20}(?:["':=>]|\\s(?:eq|ne|co|sw|ew|gt|ge|lt|le)[\\s"'\\\\])`;
    // As in `name=password;value=…`.
    const asLabel = `(?:name|key|type)\\s?[=:]\\s?(?:${names})`;
    this.nameWithValue = new RegExp(`${beforeValue}|${asLabel}`, 'i');
  }

  areNamedIn(text: string): boolean {
    return this.name.test(text);
  }

  /** Whether text gives one a value, as a filter or broken JSON does. In the latter, an escape can hide the name. */
  areGivenIn(text: string): boolean {
    return this.nameWithValue.test(text) || (text.includes('\\u00') && text.includes('{'));
  }
}

function secretNamesOf({ name, mutability, returned, subAttributes = [] }: ExtensionAttribute): string[] {
  if (mutability === 'writeOnly' || returned === 'never') return [name];
  // `value` is too common a name to hide everywhere, and a client may send it bare under its attribute's name.
  return subAttributes.flatMap(secretNamesOf).map((sub) => (sub.toLowerCase() === 'value' ? name : sub));
}
