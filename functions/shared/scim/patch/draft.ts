import { findAttribute, type ResourceType, subAttribute } from '../attribute.js';
import { isUrn } from '../custom/urn.js';
import { badRequest } from '../errors.js';
import { matches } from '../filter/evaluate.js';
import { IgnoredAttributes } from '../ignored-attributes.js';
import { asList, field, isEmpty, isObject, type Json, type JsonObject } from '../json.js';
import { limits } from '../limits.js';
import { type AttributePath, leafOf, namesResource, pathName, pathOf, resolveAmong, resolveDeclared } from '../path.js';
import { includes, isNeverStored, ValueReader } from '../values.js';
import { CustomGuard } from './custom-guard.js';
import { deletedElement, isDeletion } from './deletions.js';
import { Edited } from './edited.js';
import { Elements, elementToCreate, NOT_THE_STORED_VALUE, namesValue } from './elements.js';
import { type MemberEdit, readMemberEdits } from './members.js';
import { assertUnchanged } from './read-only.js';
import type { Op, Operation } from './request.js';
import { assertPathSyntax, headOf, readTarget, resolveUndeclared, shaped, storedAt, type Target } from './target.js';
import { Work } from './work.js';

/** A resource being edited. What it started from never changes. */
export class Draft {
  readonly ignored = new IgnoredAttributes();
  readonly custom = new CustomGuard(this.ignored);
  readonly memberEdits: MemberEdit[] = [];
  /** The names of the attributes that the request has set or unset. */
  readonly written = new Set<string>();
  private readonly edited = new Edited();
  private readonly reader: ValueReader;
  private readonly work = new Work();
  /** The body's `schemas`, while a whole resource is read. */
  private listed?: readonly string[];

  constructor(
    private readonly type: ResourceType,
    public attributes: JsonObject,
  ) {
    this.reader = new ValueReader(type.lenient, this.ignored);
  }

  /** Reads the body of a POST or PUT. */
  readResource(body: JsonObject): void {
    this.listed = asList(field(body, 'schemas'))
      .slice(0, 2 * limits.customExtensions)
      .filter((urn) => typeof urn === 'string');
    this.merge('replace', body);
  }

  /** Applies one operation of a PATCH. `shown` is the resource as a client sees it, read-only attributes included. */
  perform({ op, path: text, value }: Operation, shown: JsonObject): void {
    if (text !== undefined) assertPathSyntax(text);
    if (text === undefined || namesResource(this.type, text)) {
      this.applyToResource(op, value);
      return;
    }
    this.withTarget(text, value, (target) => {
      const [{ name, mutability }] = target.path;
      // `schemas` follows from the attributes in use.
      if (name === 'schemas') return;
      // OneLogin adds a member by naming it in the filter alone.
      const filterSaysAll = op === 'add' && target.filter && !target.sub;
      if (value === undefined && op !== 'remove' && !filterSaysAll)
        throw badRequest('invalidValue', `${op} needs a value.`);
      if (mutability === 'readOnly') assertUnchanged(op, target, value, shown, this.work);
      else this.apply(op, target, value);
    });
  }

  set(path: AttributePath, value: Json): void {
    this.written.add(pathName(path));
    this.attributes = this.edited.withValue(this.attributes, path, value) ?? {};
  }

  /** RFC 7644 §3.5.2.1 and §3.5.2.3: without a path, the value holds the attributes. */
  private applyToResource(op: Op, sent: Json | undefined): void {
    if (op === 'remove') throw badRequest('noTarget', 'A remove operation needs the path of an attribute.');
    if (sent === undefined) throw badRequest('invalidValue', `${op} needs a value.`);
    const value = this.reader.unpack(sent);
    for (const object of asList(value).map((each) => this.reader.unpack(each))) {
      // A list of members without a path would otherwise be ignored as unknown attributes.
      if (!isObject(object) || (Array.isArray(value) && field(object, 'value') !== undefined)) {
        throw badRequest('invalidValue', 'An operation without a path needs an object of attributes as its value.');
      }
      this.merge(op, object);
    }
  }

  /** Applies each key as if it were a path, since Okta and Entra ID write keys that are dotted or have a URN. */
  private merge(op: Op, object: JsonObject): void {
    for (const [key, value = null] of Object.entries(object)) {
      if (namesResource(this.type, key)) this.applyToResource(op, value);
      // RFC 7644 §3.3: read-only attributes are ignored.
      else
        this.withTarget(
          key,
          value,
          (target) => target.path[0].mutability === 'readOnly' || this.apply(op, target, value),
        );
    }
  }

  /** Resolves a path or a key, and notes one that leads nowhere. */
  private withTarget(text: string, sent: Json | undefined, edit: (target: Target) => void): void {
    const { type, attributes, listed } = this;
    const head = headOf(text);
    let path = resolveDeclared(type, head);
    if (!path && isUrn(head) && !this.custom.admits(head)) return;
    path ??= resolveUndeclared(type, head, {
      attributes,
      listed: listed ?? [],
      inResource: listed !== undefined,
      sent,
    });

    const resolve = (): void => {
      const target = path && readTarget(type, path, text, attributes);
      if (target) edit(target);
      // A whole resource lists what it does not have as well, and then nothing is lost.
      else if (!listed || !isEmpty(sent)) this.ignored.addUnknown(text);
    };
    if (path?.[0].rules?.custom) this.custom.tolerate(path, resolve);
    else resolve();
  }

  private apply(op: Op, named: Target, sent: Json | undefined): void {
    const target = shaped(op, named, storedAt(this.attributes, named.path), sent);
    const { path, filter, sub } = target;
    const leaf = leafOf(path);
    if ([...path, sub ?? leaf].some(isNeverStored)) return;
    if (leaf.rules?.custom && !this.takesCustom(target, sent)) return;
    const mayHoldDeletions = leaf.multiValued && leaf.type !== 'any';
    const elements = mayHoldDeletions
      ? asList(this.reader.unpack(sent ?? null)).map((each) => this.reader.unpack(each))
      : [];

    if (elements.some(isDeletion)) this.applyWithDeletions(op, target, elements);
    else if (path[0].name === 'members') this.memberEdits.push(...readMemberEdits(this.reader, op, target, sent));
    else if (leaf.multiValued) this.applyToElements(op, target, sent);
    else if (filter) this.applyIfMatching(op, target, sent);
    else if (op === 'remove') this.removeSingle(path, sent);
    else if (leaf.type === 'complex') this.mergeComplex(op, path, this.reader.complex(path, sent ?? null));
    else this.setSimple(path, this.reader.simple(path, sent ?? null));
  }

  /** In a PATCH such a list holds only what changes, so even a `replace` leaves the other elements alone. */
  private applyWithDeletions(op: Op, target: Target, elements: readonly Json[]): void {
    if (!this.type.lenient)
      throw badRequest(
        'invalidValue',
        `"operation": "delete" in ${pathName(target.path)} is SCIM 1. Leave the value out.`,
      );
    const others = elements.filter((element) => !isDeletion(element));
    const isWholeResource = this.listed !== undefined;
    if (isWholeResource) {
      this.apply(op, target, others);
      return;
    }
    const deleted = elements.filter(isDeletion).map(deletedElement);
    this.apply('remove', target, deleted);
    if (others.length > 0) this.apply(op === 'remove' ? op : 'add', target, others);
  }

  private takesCustom({ path, sub }: Target, sent: Json | undefined): boolean {
    const leaf = leafOf(path);
    if ((sub ?? leaf).mutability === 'readOnly') {
      this.ignored.add(pathName(path), 'It is declared as read-only.');
      return false;
    }
    // An object is measured by its parts, so that one long value does not take the others along.
    return (leaf.type === 'complex' && !leaf.multiValued) || this.custom.hasRoomFor(path, sent);
  }

  private applyToElements(op: Op, target: Target, sent: Json | undefined): void {
    const stored = asList(storedAt(this.attributes, target.path));
    if (op === 'remove') this.work.charge(target, stored, { named: asList(this.reader.unpack(sent ?? null)) });
    else this.work.charge(target, stored, target.filter || target.sub ? { change: sent } : {});
    const elements = new Elements(this.reader, target, stored).after(op, sent);
    // RFC 7644 §3.5.2.2: without values, the attribute is unassigned.
    this.set(target.path, elements.length > 0 ? elements : null);
  }

  /** A filter on a single complex value, such as Entra ID's manager[value eq "x"]. */
  private applyIfMatching(op: Op, { path, filter, sub }: Target, sent: Json | undefined): void {
    const stored = asList(storedAt(this.attributes, path));
    this.work.charge({ path, filter }, stored);
    if (!stored.some((value) => filter && matches(filter, value))) {
      if (op === 'remove') return;
      this.apply(op, { path }, elementToCreate(leafOf(path), filter));
    }
    if (op === 'remove' || sent !== undefined) this.apply(op, { path: sub ? [...path, sub] : path }, sent);
  }

  /** RFC 7644 §3.5.2.2. */
  private removeSingle(path: AttributePath, sent: Json | undefined): void {
    const { required, rules, name } = leafOf(path);
    const stored = storedAt(this.attributes, path);
    if (namesValue(sent) && isObject(sent) && isUrn(name) && path.length === 1) {
      // Of an extension, only the attributes that are named go.
      this.applyToEach('remove', path, sent);
    } else if (namesValue(sent) && stored !== undefined && !this.isStoredValue(path, stored, sent)) {
      this.ignored.add(pathName(path), NOT_THE_STORED_VALUE);
    } else if (required) {
      throw badRequest('mutability', `${pathName(path)} is required and cannot be removed.`);
    } else if (!rules?.keptWhenUnset) {
      this.set(path, null);
    } else if (stored === false) {
      this.ignored.add(name, 'Removing it leaves the user inactive. Only a true value reactivates.');
    }
  }

  private isStoredValue(path: AttributePath, stored: Json, sent: Json): boolean {
    const leaf = leafOf(path);
    this.work.charge({ path }, [stored], { named: [sent] });
    try {
      const named = this.reader.element(path, sent);
      const id = field(named, 'value');
      const said = isObject(named) ? Object.entries(named).filter(([, value]) => value !== null) : undefined;
      return named === null || includes(leaf, stored, id ? { value: id } : said ? Object.fromEntries(said) : named);
    } catch {
      // A value that the attribute cannot hold is not the stored one.
      return false;
    }
  }

  private setSimple(path: AttributePath, value: Json): void {
    const { name, rules } = leafOf(path);
    const reference = name === 'value' && !rules?.custom ? pathOf(path.slice(0, -1)) : undefined;
    // Entra ID clears a manager with an empty id.
    if (value === '' && reference) this.set(reference, null);
    else if (value !== null || !rules?.keptWhenUnset) this.set(path, value);
  }

  /** RFC 7644 §3.5.2.3: the sub-attributes that are not named stay as they are. */
  private mergeComplex(op: Op, path: AttributePath, object: JsonObject | null): void {
    const { subAttributes, rules } = leafOf(path);
    const namesNobody = field(object, 'value') === '' && !rules?.custom && findAttribute(subAttributes, 'value');
    if (!object || namesNobody) this.set(path, null);
    else this.applyToEach(op, path, object);
  }

  private applyToEach(op: Op, path: AttributePath, object: JsonObject): void {
    for (const [key, value = null] of Object.entries(object)) {
      const name = `${pathName(path)}${path.length === 1 && isUrn(path[0].name) ? ':' : '.'}${key}`;
      const isCustom = path[0].rules?.custom;
      if (isCustom && !this.custom.admits(name)) continue;
      const below = this.resolveBelow(path, key);
      const target = below && readTarget(this.type, below, '', this.attributes);
      if (target && isCustom) this.custom.tolerate(target.path, () => this.apply(op, target, value));
      else if (target) this.apply(op, target, value);
      else if (!isEmpty(value)) this.ignored.addUnknown(name);
    }
  }

  /** A key inside an object may be dotted, or repeat the whole path. An undeclared one is taken as it is. */
  private resolveBelow(path: AttributePath, key: string): AttributePath | undefined {
    const parent = leafOf(path);
    const declared = resolveAmong(parent.subAttributes, key);
    if (declared) return [...path, ...declared];
    const whole = resolveDeclared(this.type, key);
    if (whole?.[path.length - 1] === parent) return whole;
    const sub = subAttribute(parent, key);
    return sub && [...path, sub];
  }
}
