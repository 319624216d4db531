import type { AttributeValue, DynamoDBRecord } from 'aws-lambda';
import type { AnnouncementItem } from '../store/access/announcements.js';
import type { RolesItem } from '../store/access/roles.js';
import type { WarningItem } from '../store/health/warnings.js';
import type { JobItem, ResourceItem } from '../store/items.js';

/** The items whose writes are events. None of the feed's is among them, so they never wake its writer. */
export type Watched = ResourceItem | JobItem | RolesItem | WarningItem | AnnouncementItem;

const KINDS: readonly Watched['kind'][] = ['User', 'Group', 'members', 'sweep', 'roles', 'warning', 'access'];

/** The stack's filters on the stream. They keep credentials and internal items from ever reaching a function. */
export const streamFilters = {
  changes: { dynamodb: { NewImage: { kind: { S: KINDS } } } },
  pending: {
    dynamodb: { NewImage: { kind: { S: ['members', 'sweep', 'walk', 'backlog'] }, handedOver: { BOOL: [true] } } },
  },
};

export const STREAM_BATCH_SIZE = 100;

export interface Write {
  readonly before?: Watched;
  readonly after: Watched;
}

/** Reads a record of a watched item, and no other. */
export function readWrite({ dynamodb }: DynamoDBRecord): Write | undefined {
  const { NewImage, OldImage } = dynamodb ?? {};
  if (!NewImage || !KINDS.some((kind) => kind === NewImage.kind?.S)) return undefined;
  return { before: OldImage && readImage(OldImage), after: readImage(NewImage) };
}

/** These items hold only strings, numbers and booleans. */
function readImage(image: Record<string, AttributeValue>): Watched {
  const entries = Object.entries(image).map(([name, { S, N, BOOL }]) => [
    name,
    N === undefined ? (S ?? BOOL) : Number(N),
  ]);
  return Object.fromEntries(entries);
}
