import { badRequest, type ScimError } from '../errors.js';
import { limits } from '../limits.js';
import { type FilterSyntax, operators, type ValueSyntax } from './syntax.js';

const SPACE = /\s*/y;
const WORD = /[^\s()[\]"]*/y;
const STRING = /"(?:[^"\\]|\\.)*"/sy;

const UNESCAPED_STRING = /"[^"]*"/y;
/** It ends at a quote that ends the term, so that an apostrophe inside needs no escape. */
const SINGLE_QUOTED = /'.*?'(?=\s*(?:[)\]]|$)|\s+(?:and|or)[\s(])/isy;

export interface ParseOptions {
  /** Where the text starts in a longer path. */
  readonly offset?: number;
  /** Whether to take single quotes and backslashes that are not escaped. */
  readonly lenient?: boolean;
}

/** Parses the grammar of RFC 7644 §3.4.2.2 in one pass, with one word of look-ahead. */
export function parseFilter(text: string, { offset = 0, lenient = true }: ParseOptions = {}): FilterSyntax {
  if (Buffer.byteLength(text) > limits.filterBytes) {
    throw badRequest('invalidFilter', `The filter is longer than the limit of 8 KB (${limits.filterBytes} bytes).`);
  }
  return new Parser(text, offset, lenient).whole();
}

export function filterError(position: number, problem: string): ScimError {
  return badRequest('invalidFilter', `The filter is invalid at position ${position}: ${problem}.`);
}

function jsonString(quoted: string): string | undefined {
  try {
    return String(JSON.parse(quoted));
  } catch {
    return undefined;
  }
}

class Parser {
  private at = 0;
  private depth = 0;

  constructor(
    private readonly text: string,
    private readonly offset: number,
    private readonly lenient: boolean,
  ) {}

  whole(): FilterSyntax {
    const filter = this.logical('or');
    if (this.at < this.text.length) throw this.error('expected "and", "or" or the end');
    return filter;
  }

  private logical(kind: 'and' | 'or'): FilterSyntax {
    // "and" binds more tightly than "or".
    const operand = (): FilterSyntax => (kind === 'or' ? this.logical('and') : this.term());
    const first = operand();
    const terms = [first];
    while (this.takeWord(kind)) terms.push(operand());
    return terms.length > 1 ? { kind, terms } : first;
  }

  private term(): FilterSyntax {
    if (this.takeWord('not')) {
      if (!this.takeSign('(')) throw this.error('expected "(" after "not"');
      return { kind: 'not', term: this.nested(')') };
    }
    return this.takeSign('(') ? this.nested(')') : this.attributeTerm();
  }

  private nested(closer: string): FilterSyntax {
    if (++this.depth > limits.depth) throw this.error(`it is nested deeper than the limit of ${limits.depth} levels`);
    const filter = this.logical('or');
    if (!this.takeSign(closer)) throw this.error(`expected "${closer}"`);
    this.depth--;
    return filter;
  }

  private attributeTerm(): FilterSyntax {
    const path = this.peek(WORD);
    if (!path) throw this.error('expected an attribute');
    const place = { path, position: this.position() };
    this.at += path.length;
    if (this.takeSign('[')) {
      const term = this.nested(']');
      // Entra ID writes emails[type eq "work"].value eq "x", and means one element.
      if (!this.takeSign('.')) return { kind: 'valuePath', ...place, term };
      if (++this.depth > limits.depth) throw this.error('it has too many sub-attributes');
      const terms = [term, this.attributeTerm()];
      this.depth--;
      return { kind: 'valuePath', ...place, term: { kind: 'and', terms } };
    }
    if (this.takeWord('pr')) return { kind: 'present', ...place };
    const operator = operators.find((each) => this.takeWord(each));
    if (!operator) throw this.error(`expected an operator (${operators.join(', ')} or pr)`);
    return { kind: 'compare', ...place, operator, ...this.value() };
  }

  private value(): ValueSyntax {
    const word = this.peek(WORD);
    if (word?.startsWith("'")) return this.singleQuoted();
    if (!word) return this.doubleQuoted();
    // authentik leaves the quotes out.
    this.at += word.length;
    return word.toLowerCase() === 'null' ? { value: null } : { value: word, bare: true };
  }

  private singleQuoted(): ValueSyntax {
    if (!this.lenient) throw this.error('text goes in double quotes');
    const quoted = this.peek(SINGLE_QUOTED);
    if (!quoted) throw this.error('the string has no closing quote');
    this.at += quoted.length;
    const literal = quoted.slice(1, -1);
    const value = literal.replace(/\\'|''/g, "'");
    return value === literal ? { value } : { value, literal };
  }

  /** A JSON string, unless the client has pasted a name such as DOMAIN\user between the quotes. */
  private doubleQuoted(): ValueSyntax {
    const quoted = this.peek(STRING) ?? (this.lenient ? this.peek(UNESCAPED_STRING) : undefined);
    if (!quoted) throw this.error(this.text[this.at] === '"' ? 'the string has no closing quote' : 'expected a value');
    const literal = quoted.slice(1, -1);
    const value = jsonString(quoted);
    if (value === undefined && !this.lenient)
      throw this.error('the string is not a valid JSON string; check its backslashes');
    this.at += quoted.length;
    if (value === undefined) return { value: literal };
    // The \n of DOMAIN\nora is a valid escape too. A client that escapes shows it by \\ or \".
    const isAmbiguous = this.lenient && value !== literal && !/\\["\\]/.test(literal);
    return isAmbiguous ? { value, literal } : { value };
  }

  /** Skips spaces, and returns what the pattern matches there without taking it. */
  private peek(pattern: RegExp): string | undefined {
    SPACE.lastIndex = this.at;
    this.at += SPACE.exec(this.text)?.[0].length ?? 0;
    pattern.lastIndex = this.at;
    return pattern.exec(this.text)?.[0];
  }

  private takeWord(word: string): boolean {
    const found = this.peek(WORD)?.toLowerCase() === word;
    if (found) this.at += word.length;
    return found;
  }

  private takeSign(sign: string): boolean {
    this.peek(SPACE);
    const found = this.text[this.at] === sign;
    if (found) this.at++;
    return found;
  }

  private position(): number {
    return this.offset + this.at + 1;
  }

  private error(problem: string): ScimError {
    return filterError(this.position(), problem);
  }
}
