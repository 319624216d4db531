import { mapConcurrently } from '../concurrency.js';
import { eventIdOf } from '../events/kinds.js';
import type { Write } from '../events/stream.js';
import type { ServiceChange } from '../events/types.js';
import { readAncestry } from '../store/access/ancestry.js';
import { isGivenAlike, type Role, type RolesItem, readRoles, rolesOf } from '../store/access/roles.js';
import { type Leg, type MembershipChange, startWalks, type Walk } from '../store/access/walks.js';
import type { Erasure } from '../store/erasure.js';
import type { ResourceItem, Store } from '../store/items.js';
import type { Look } from './look.js';
import { review } from './review.js';

// Finds the people whose access some writes may have changed. A few are looked at here, and many by a walk.

/** One record of the stream. */
export interface Trigger {
  readonly write: Write;
  readonly events: readonly ServiceChange[];
}

export function mayChangeAccess({ write, events }: Trigger): boolean {
  return write.after.kind === 'roles' || events.some((event) => 'member' in event.detail || changesOwnAccess(event));
}

/** Doing it again changes nothing. */
export async function followAccess(
  store: Store,
  triggers: readonly Trigger[],
  erasure: Erasure | undefined,
): Promise<void> {
  const looks = new Map<string, Look>();
  const walks: Walk[] = [];
  // Leavers come first. Of several changes of one user, the first knows what was before them all.
  for (const { write, events } of triggers) {
    const detail = events.find(changesOwnAccess)?.detail;
    if (!detail || !('changed' in detail)) continue;
    const { resourceId: id, application: by } = detail;
    const known = looks.get(id);
    // A user who came and went within the batch is known only from the deletion.
    const isKept = known && (known.earlierUser || write.after.kind !== 'sweep');
    looks.set(id, { id, by, earlierUser: isKept ? known.earlierUser : earlierUserOf(write) });
  }

  const matters = await membershipsThatMatter(store, triggers.flatMap(membershipsOf));
  for (const trigger of triggers) {
    const { before, after } = trigger.write;
    if (after.kind === 'roles') walks.push(...roleWalk(before?.kind === 'roles' ? before : undefined, after));
    const memberships = membershipsOf(trigger).filter(matters);
    if (memberships.length === 0 || !('by' in after)) continue;

    const { by } = after;
    const users = memberships.filter(({ type }) => type === 'User');
    const legs = memberships.flatMap(({ id, type }): Leg[] => (type === 'Group' ? [{ of: 'group', group: id }] : []));
    // Who leaves in a job's first step is looked at here: that step has the removals first, and all of a small group.
    const isOneOfMany = ({ added }: MembershipChange): boolean => 'step' in after && (added || after.step > 1);
    const many = users.filter(isOneOfMany).map(({ id }) => id);
    if (many.length > 0) legs.push({ of: 'list', users: many });
    for (const change of users.filter((each) => !isOneOfMany(each))) {
      const look = looks.get(change.id) ?? { id: change.id, by };
      looks.set(change.id, { ...look, memberships: [...(look.memberships ?? []), change] });
    }
    const id = trigger.events.at(-1)?.detail.eventId;
    if (id && legs.length > 0) walks.push({ id, legs, cause: { by, memberships } });
  }

  await review(store, [...looks.values()], { erasure, width: 16 });
  await startWalks(store, walks, erasure);
}

function changesOwnAccess({ 'detail-type': type, detail }: ServiceChange): boolean {
  if (type === 'user.updated') return detail.changed.includes('roles');
  return type.startsWith('user.');
}

function earlierUserOf({ before, after }: Write): ResourceItem | null {
  if (after.kind === 'sweep') return { ...after, kind: 'User', attributes: after.attributes ?? '' };
  return before?.kind === 'User' ? before : null;
}

function membershipsOf({ events }: Trigger): MembershipChange[] {
  return events.flatMap(({ 'detail-type': type, detail }) => {
    if (!('member' in detail)) return [];
    const { resourceId: group, member } = detail;
    return [{ group, id: member.value, type: member.type, added: type === 'group.member_added' }];
  });
}

/**
 * Joining a group that leads to no role changes nothing: if it comes to lead to one, that starts a walk.
 * Leaving one may, since the group may have lost its role a moment ago, and that walk will not meet who has left.
 */
async function membershipsThatMatter(
  store: Store,
  changes: readonly MembershipChange[],
): Promise<(change: MembershipChange) => boolean> {
  const book = changes.length > 0 ? await readRoles(store) : undefined;
  if (!book?.version) return () => false;
  const giving = new Set(book.roles.flatMap(({ groups }) => groups));
  const joined = new Set(changes.filter(({ added }) => added).map(({ group }) => group));
  const leading = await mapConcurrently([...joined], 8, async (group) => {
    if (giving.size === 0) return [];
    if (giving.has(group)) return [group];
    const { groups: above } = await readAncestry(store, group, []);
    return [...above.keys()].some((each) => giving.has(each)) ? [group] : [];
  });
  const leads = new Set(leading.flat());
  return ({ added, group }) => !added || leads.has(group);
}

/** A change of groups concerns their members. Any other change of who gets a role may concern everyone. */
function roleWalk(before: RolesItem | undefined, after: RolesItem): Walk[] {
  const [earlierRoles, later] = [rolesOf(before), rolesOf(after)];
  const groups = new Set<string>();
  let concernsAll = false;
  for (const name of new Set([...earlierRoles, ...later].map((role) => role.name))) {
    const [was, now] = [roleNamed(earlierRoles, name), roleNamed(later, name)];
    concernsAll ||= !isGivenAlike({ ...was, groups: [] }, { ...now, groups: [] });
    for (const group of [...was.groups, ...now.groups])
      if (was.groups.includes(group) !== now.groups.includes(group)) groups.add(group);
  }
  const legs: Leg[] = concernsAll ? [{ of: 'realm' }] : [...groups].map((group) => ({ of: 'group', group }));
  const id = eventIdOf(after.pk, after.version, after.lastModified);
  return legs.length > 0 ? [{ id, legs, cause: { by: after.by, earlierRoles } }] : [];
}

/** A role that does not exist is one that nobody gets. */
function roleNamed(roles: readonly Role[], name: string): Role {
  return roles.find((role) => role.name === name) ?? { name, groups: [], providerRoles: [], isDefault: false };
}
