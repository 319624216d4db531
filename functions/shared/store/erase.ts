import type { Key } from './actions.js';
import type { Database } from './database.js';
import type { Store } from './items.js';
import { partitionKinds, partitionOf } from './partitions.js';

/** Deletes all that a realm has but its credentials, and returns the number of the directory's items. */
export async function eraseRealm({ db, keys }: Store): Promise<number> {
  // The directory goes first: the stream's reader starts no new feed for a realm that has none.
  const erased = await erasePartition(db, keys.pk);
  for (const kind of partitionKinds) if (kind !== 'auth') await erasePartition(db, partitionOf(kind, keys));
  return erased;
}

/** It goes round again, because a running job may have written behind it. */
async function erasePartition(db: Database, pk: string): Promise<number> {
  let erased = 0;
  for (let before = -1; erased > before; ) {
    before = erased;
    for await (const page of db.query<Key>({ pk })) {
      await db.deleteMany(page);
      erased += page.length;
    }
  }
  return erased;
}
