import { collect } from '../concurrency.js';
import { type Action, absent, has, type Key } from './actions.js';
import type { Stamp, Store } from './items.js';
import { expiryIn, partitionOf } from './partitions.js';
import { assertFormat, FORMAT } from './table.js';

export interface Role {
  readonly name: string;
  /** The ids of the groups that give it. */
  readonly groups: readonly string[];
  /** It goes to active users who have no other. */
  readonly isDefault: boolean;
}

export type RoleItem = Key &
  Stamp & {
    readonly kind: 'role';
    readonly format: number;
    readonly name: string;
    /** Ids with spaces between. */
    readonly groups: string;
    readonly isDefault: boolean;
    readonly version: number;
    /** A deletion is a write, since the record of a removal would not say who deleted. */
    readonly deleted?: boolean;
  };

/** A realm's roles, and the version that a change of them must start from. */
export interface RoleBook {
  readonly roles: readonly Role[];
  readonly version: number;
}

/** It sorts before the roles, so a query that sees a version also sees that version's roles. */
const VERSION = '#VERSION';

export function roleOf(item: RoleItem): Role {
  assertFormat(item);
  return { name: item.name, groups: item.groups.split(' ').filter(Boolean), isDefault: item.isDefault };
}

export async function readRoles({ db, keys }: Store): Promise<RoleBook> {
  const items = await collect(db.query<RoleItem>({ pk: partitionOf('roles', keys) }));
  return {
    roles: items.filter(({ sk, deleted }) => sk !== VERSION && !deleted).map(roleOf),
    version: items.find(({ sk }) => sk === VERSION)?.version ?? 0,
  };
}

/** Returns false if the roles have changed since the book was read. */
export async function writeRoles(
  { db, keys }: Store,
  book: RoleBook,
  changed: readonly (Role & { readonly deleted?: true })[],
  stamp: Stamp,
): Promise<boolean> {
  const pk = partitionOf('roles', keys);
  const version = book.version + 1;
  const puts = changed.map(({ name, groups, isDefault, deleted }): Action => {
    const item: RoleItem = {
      pk,
      sk: `ROLE#${name}`,
      kind: 'role',
      format: FORMAT,
      name,
      groups: groups.join(' '),
      isDefault,
      version,
      ...stamp,
    };
    return { put: deleted ? { ...item, deleted, ttl: expiryIn(0) } : item };
  });
  const condition = book.version > 0 ? has({ version: book.version }) : absent;
  return (await db.transact([{ put: { pk, sk: VERSION, version }, condition }, ...puts])).length === 0;
}
