import { randomUUID } from 'node:crypto';
import { nameAttribute, type TypeName } from '../scim/attribute.js';
import { quote, ScimError } from '../scim/errors.js';
import type { JsonObject } from '../scim/json.js';
import { type Action, absent, changes, has } from './actions.js';
import {
  attributesOf,
  encodeChanges,
  type JobItem,
  type MemberChange,
  netGrowth,
  type ResourceItem,
  type Stamp,
  type Store,
} from './items.js';
import { chunksOf, newJob, recordJob } from './jobs.js';
import { bucketOf, type Keys } from './keys.js';
import { tombstone } from './labels.js';
import { membershipActions, newVersion, TRANSACTION_ITEMS } from './membership-writes.js';
import { movePointers, pointersOf } from './pointers.js';
import { FORMAT } from './table.js';

/** A write that has happened. Its job, if any, is what remains to be applied. */
export interface Written {
  readonly item: ResourceItem;
  readonly job?: JobItem;
}

export interface Creation {
  readonly type: TypeName;
  readonly id: string;
  readonly attributes: JsonObject;
  readonly members: readonly MemberChange[];
  readonly stamp: Stamp;
  /** Set for an id that comes from elsewhere, and so may be in use or have been. It comes without members. */
  readonly imported?: { readonly created: string };
}

export interface Update {
  readonly before: ResourceItem;
  /** Left out when only members change. */
  readonly attributes?: JsonObject;
  readonly members: readonly MemberChange[];
  readonly stamp: Stamp;
  /** Whether a change of a few members must fail if the group has changed at all. */
  readonly pinned: boolean;
}

// Each function returns undefined when what the write was planned from has changed since.

export function createResource(
  store: Store,
  { type, id, attributes, members, stamp, imported }: Creation,
): Promise<Written | undefined> {
  const { keys } = store;
  const pointers = pointersOf(keys, type, id, attributes);
  const actions = [...movePointers(keys, id, pointersOf(keys, type, id), pointers), count(keys, type, id, 1)];
  if (imported) {
    for (const check of [keys.resource(type === 'User' ? 'Group' : 'User', id), keys.job(id)]) {
      actions.push({ check, condition: absent, guards: 'current' });
    }
  }
  const item: ResourceItem = {
    ...keys.resource(type, id),
    ...pointers.index,
    ...stamp,
    kind: type,
    format: FORMAT,
    id,
    attributes: JSON.stringify(attributes),
    created: imported?.created ?? stamp.lastModified,
    // Starting at the clock puts an imported resource above any earlier one of its id.
    version: imported ? Date.now() : 1,
    ...(type === 'Group' && { memberCount: members.length, epoch: randomUUID() }),
  };
  return commit(store, item, members, actions, (after, applied) => ({
    put: { ...after, change: encodeChanges(applied) },
    condition: absent,
  }));
}

export function updateResource(
  store: Store,
  { before, attributes, members, stamp, pinned }: Update,
): Promise<Written | undefined> {
  const { keys } = store;
  const { kind: type, id, epoch, version } = before;
  const pointers = attributes && pointersOf(keys, type, id, attributes);
  const actions = pointers ? movePointers(keys, id, pointersOf(keys, type, id, attributesOf(before)), pointers) : [];
  const set = pointers && { attributes: JSON.stringify(attributes), ...pointers.index };
  const growth = netGrowth(members);
  const item = {
    ...before,
    ...set,
    ...stamp,
    version: version + 1,
    ...(type === 'Group' && { memberCount: (before.memberCount ?? 0) + growth }),
  };

  return commit(store, item, members, actions, (after, applied) => ({
    update: keys.resource(type, id),
    with: newVersion(stamp, applied, { ...set, ...(after.pending && { pending: true, epoch: after.epoch }) }, growth),
    // Entra ID patches one group in parallel, so a few members depend only on no large change coming between.
    condition: has(set || pinned || after.pending ? { version } : { epoch }),
  }));
}

/** Removes the resource and records the sweep of its memberships, which also tells events who deleted it. */
export async function deleteResource(
  { db, keys }: Store,
  before: ResourceItem,
  stamp: Stamp,
): Promise<JobItem | undefined> {
  const { kind: type, id, attributes, created, version } = before;
  const job: JobItem = {
    ...newJob(keys, id, randomUUID(), version + 1, stamp),
    kind: 'sweep',
    type,
    attributes,
    created,
  };
  const failed = await db.transact([
    { delete: keys.resource(type, id), condition: has({ version }) },
    ...movePointers(keys, id, pointersOf(keys, type, id, attributesOf(before)), pointersOf(keys, type, id)),
    count(keys, type, id, -1),
    recordJob(job),
    tombstone(keys, before),
  ]);
  return failed.length === 0 ? job : undefined;
}

function count(keys: Keys, type: TypeName, id: string, by: number): Action {
  // `revision` lets a repair tell that a bucket has not changed while it was recounted.
  return { update: keys.count(type, bucketOf(id)), with: changes({}, { count: by, revision: 1 }) };
}

/** Commits the members with the resource if they fit in its transaction, and as a job if not. */
async function commit(
  { db, keys }: Store,
  planned: ResourceItem,
  members: readonly MemberChange[],
  others: readonly Action[],
  write: (after: ResourceItem, applied: readonly MemberChange[]) => Action,
): Promise<Written | undefined> {
  const direct = members.slice(0, TRANSACTION_ITEMS).flatMap((change) => membershipActions(keys, planned.id, change));
  let written: Written = { item: planned };
  let actions: Action[] = [
    { ...write(planned, members.slice(0, TRANSACTION_ITEMS)), guards: 'current' },
    ...others,
    ...direct,
  ];
  let staged: ReturnType<typeof chunksOf> = [];

  if (actions.length > TRANSACTION_ITEMS) {
    const { id, version, by, lastModified } = planned;
    const job: JobItem = {
      ...newJob(keys, id, randomUUID(), version, { by, lastModified }),
      kind: 'members',
      total: members.length,
    };
    const [first, ...rest] = chunksOf(keys, job, members);
    written = { item: { ...planned, pending: true, epoch: job.token }, job };
    actions = [
      { ...write(written.item, []), guards: 'current' },
      ...others,
      recordJob(job),
      ...(first ? [{ put: first }] : []),
    ];
    staged = rest;
    // One at a time, since a batch of 25 chunks is a second's worth of a partition's writes.
    for (const chunk of staged) await db.putMany([chunk]);
  }

  const failed = await db.transact(actions);
  if (failed.length === 0) return written;
  await db.deleteMany(staged);
  if (failed.some(({ guards }) => guards !== 'nameFree')) return undefined;
  const name = nameAttribute[planned.kind];
  throw new ScimError(
    409,
    `Another ${planned.kind} already has the ${name} ${quote(String(attributesOf(planned)[name]))}.`,
    'uniqueness',
  );
}
