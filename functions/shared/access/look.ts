import type { RoleOrigin } from '../events/types.js';
import { type Ancestry, readAncestry } from '../store/access/ancestry.js';
import {
  type Announcement,
  type AnnouncementItem,
  type AnnouncementWrite,
  announcementOf,
} from '../store/access/announcements.js';
import { labelOf } from '../store/directory/resource-names.js';
import { attributesOf, type JobItem, type ResourceItem, type Store } from '../store/items.js';
import { standingOf } from './access.js';
import { type Undo, undone } from './earlier.js';

// Compares one user's access with what was last announced.

/** A reason to think that a user's access may have changed. */
export interface Look extends Undo {
  readonly id: string;
  /** Who made the change. */
  readonly by: string;
  /** The change concerns many people, so that a role which is lost by it does not take the leaver's lane. */
  readonly isOneOfMany?: boolean;
  /** There is to be an event even if nothing has changed. */
  readonly isForced?: boolean;
}

type State = Pick<Announcement, 'active' | 'origins'>;

const NO_ACCESS: State = { active: false, origins: [] };

/** With 100 roles, these keep an announcement well within an item and an event. */
const MOST = { sources: 3, nameCharacters: 100 };

/** What is to be written, if anything. `before` and `jobs` must have been read before this call. */
export async function planLook(
  store: Store,
  look: Look,
  before: AnnouncementItem | undefined,
  jobs: readonly JobItem[],
): Promise<AnnouncementWrite | undefined> {
  const { id, by, earlierUser } = look;
  const ancestry = await readAncestry(store, id, jobs);
  const last = before && announcementOf(before);
  const names = namesOf(ancestry.user ?? earlierUser) ?? last;
  // The user is gone, and the record of the deletion brings a look of its own, with the name.
  if (!names) return undefined;

  const now = stateOf(id, ancestry);
  const isDeleted = ancestry.user ? undefined : true;
  const { was, isNews } = last
    ? { was: last, isNews: last.isDeleted && !isDeleted }
    : await beforeFirstEvent(store, look, ancestry);
  if (isNews || look.isForced || !isSameAccess(was, now)) {
    const lost = was.origins.filter(({ role }) => !rolesOf(now).includes(role));
    const isUrgent = (was.active && !now.active) || (lost.length > 0 && !look.isOneOfMany);
    const announcement: Announcement = {
      userName: names.userName,
      externalId: names.externalId,
      ...now,
      previous: { active: was.active, roles: rolesOf(was) },
      lost,
      urgent: isUrgent || undefined,
      isDeleted,
    };
    return { id, before, announcement, by };
  }
  const isOutdated = last && (last.isDeleted !== isDeleted || sourcesOf(last) !== sourcesOf(now));
  return isOutdated ? { id, before, announcement: { ...last, ...now, isDeleted } } : undefined;
}

/** What a user had before, and whether to announce even the same again. */
async function beforeFirstEvent(store: Store, look: Look, now: Ancestry): Promise<{ was: State; isNews: boolean }> {
  // The look for a new user's first group can come before that for the creation.
  const isNew = look.earlierUser === null || (!look.earlierUser && now.user?.announced === true);
  if (isNew) return { was: NO_ACCESS, isNews: true };
  const { ancestry, isDoubtful } = await undone(store, look.id, now, look);
  const was = stateOf(look.id, ancestry);
  // Another membership that gives the same role may be just as new, and each look undoes only its own.
  const hasOtherSources = look.memberships !== undefined && sourcesOf(was) !== sourcesOf(stateOf(look.id, now));
  return { was, isNews: was.active && (isDoubtful || hasOtherSources) };
}

function stateOf(id: string, ancestry: Ancestry): State {
  const { active, through } = standingOf(id, ancestry);
  const origins = through.map(
    ({ role, groups, providerRoles }): RoleOrigin => ({
      role,
      groups: groups
        .slice(0, MOST.sources)
        .map(({ id, displayName }) => ({ id, displayName: displayName && shortened(displayName) })),
      ...(providerRoles.length > 0 && { providerRoles: providerRoles.slice(0, MOST.sources).map(shortened) }),
    }),
  );
  return { active, origins };
}

function shortened(name: string): string {
  return [...name].slice(0, MOST.nameCharacters).join('');
}

function namesOf(user: ResourceItem | null | undefined): Pick<Announcement, 'userName' | 'externalId'> | undefined {
  if (!user) return undefined;
  const attributes = attributesOf(user);
  return { userName: String(attributes.userName), externalId: labelOf('User', attributes).externalId };
}

function rolesOf({ origins }: State): string[] {
  return origins.map(({ role }) => role);
}

function isSameAccess(a: State, b: State): boolean {
  return a.active === b.active && JSON.stringify(rolesOf(a)) === JSON.stringify(rolesOf(b));
}

function sourcesOf({ origins }: State): string {
  return JSON.stringify(origins.map(({ groups, providerRoles }) => [groups.map(({ id }) => id), providerRoles]));
}
