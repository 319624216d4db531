import type { Context, DynamoDBRecord, DynamoDBStreamEvent } from 'aws-lambda';
import { takeTurn } from './shared/access/walk.js';
import { vouchForRealm } from './shared/auth/realm.js';
import { collect, mapConcurrently } from './shared/concurrency.js';
import { environmentDeclarations } from './shared/declarations.js';
import { readWrite } from './shared/events/stream.js';
import { workOnBacklog } from './shared/feed/backlog.js';
import { describeError, log } from './shared/log.js';
import { listWalks, readWalk } from './shared/store/access/walks.js';
import type { Key } from './shared/store/actions.js';
import { environmentTable } from './shared/store/client.js';
import { Database } from './shared/store/database.js';
import { publishDeclarations } from './shared/store/directory/declarations.js';
import { ABANDONED_MS, runJob } from './shared/store/directory/job-runner.js';
import { listJobs, readJob } from './shared/store/directory/jobs.js';
import { listBacklogs, readBacklog } from './shared/store/feed/backlogs.js';
import type { JobItem } from './shared/store/items.js';
import { Keys, realmOfKey } from './shared/store/keys.js';
import { directoryKeyOf } from './shared/store/partitions.js';

/** Each turn ends with a write to the job, whose stream record starts the next. So jobs of one shard take turns. */
const TURN_MS = 5_000;

/** The schedule holds up no shard, so it can take longer. */
const SCHEDULED_BACKLOGS_MS = 25_000;

const WALKS_AT_ONCE = 4;
const BACKLOGS_AT_ONCE = 8;

/** Each deploy starts new instances, so once for each is enough. */
let published = false;

interface JobAddress {
  readonly pk: string;
  readonly id: string;
}

/**
 * Finishes large changes, sweeps, walks and backlogs. The stream brings the jobs that a request has handed over; the
 * schedule finds those whose worker died, and reports the age of every one.
 */
export async function handler(event: Partial<DynamoDBStreamEvent>, context: Context): Promise<void> {
  const db = new Database(environmentTable(), Date.now() + context.getRemainingTimeInMillis() - 2_000);
  if (event.Records) {
    const jobs = event.Records.flatMap((record) => readWrite(record)?.after ?? []).filter(
      (item): item is JobItem => 'handedOver' in item,
    );
    await Promise.all([
      mapConcurrently(distinct(jobs), 4, (job) => resume(db, job, 'stream')),
      resumeWalks(db, keysOf('walk', event.Records)),
      resumeBacklogs(db, keysOf('backlog', event.Records), TURN_MS),
    ]);
    return;
  }
  for await (const jobs of listJobs(db)) await mapConcurrently(jobs, 4, (job) => resume(db, job, 'schedule'));
  if (!published) await publishDeclarations(db, environmentDeclarations());
  published = true;
  await resumeWalks(db, await collect(listWalks(db)));
  await resumeBacklogs(db, await collect(listBacklogs(db)), SCHEDULED_BACKLOGS_MS);
}

function keysOf(wanted: 'walk' | 'backlog', records: readonly DynamoDBRecord[]): Key[] {
  return distinct(
    records.flatMap(({ dynamodb }): Key[] => {
      const { kind, pk, sk } = dynamodb?.NewImage ?? {};
      return kind?.S === wanted && pk?.S && sk?.S ? [{ pk: pk.S, sk: sk.S }] : [];
    }),
  );
}

function distinct<Item extends Key>(items: readonly Item[]): Item[] {
  return [...new Map(items.map((item) => [`${item.pk} ${item.sk}`, item])).values()];
}

/** The walks share one turn, so that many of them do not hold up the large changes behind them in the stream. */
async function resumeWalks(db: Database, walks: readonly Key[]): Promise<void> {
  const milliseconds = TURN_MS / Math.ceil(walks.length / WALKS_AT_ONCE);
  await mapConcurrently(walks, WALKS_AT_ONCE, async (key) => {
    const { tenant, realm } = realmOfKey(directoryKeyOf(key.pk));
    const fields = { tenant, realm, id: key.sk, kind: 'walk' };
    let age = 0;
    try {
      const walk = await readWalk(db, key);
      if (!walk) return;
      // A walk of a large realm is long by nature, so only one that gets nowhere is old.
      age = Math.ceil((Date.now() - walk.progressAt) / 1000);
      const progress = await takeTurn({ db, keys: new Keys(vouchForRealm(tenant, realm)) }, walk, milliseconds);
      log('INFO', 'pending work', { ...fields, progress }, { PendingAgeSeconds: progress === 'running' ? age : 0 });
    } catch (error) {
      log('ERROR', 'pending work', { ...fields, cause: describeError(error) }, { PendingAgeSeconds: age });
    }
  });
}

/** Realms go side by side, so a slow one holds up no other. The schedule finds those that the time does not reach. */
async function resumeBacklogs(db: Database, backlogs: readonly Key[], milliseconds: number): Promise<void> {
  const until = Date.now() + milliseconds;
  const partitions = [...new Set(backlogs.map(({ pk }) => pk))];
  await mapConcurrently(partitions, BACKLOGS_AT_ONCE, async (partition) => {
    for (const key of backlogs) if (key.pk === partition && Date.now() < until) await resumeBacklog(db, key, until);
  });
}

async function resumeBacklog(db: Database, key: Key, until: number): Promise<void> {
  const { tenant, realm } = realmOfKey(directoryKeyOf(key.pk));
  const fields = { tenant, realm, id: key.sk, kind: 'backlog' };
  let age = 0;
  try {
    const backlog = await readBacklog(db, key);
    if (!backlog) return;
    age = Math.ceil((Date.now() - Date.parse(backlog.indexSk)) / 1000);
    const progress = await workOnBacklog({ db, keys: new Keys(vouchForRealm(tenant, realm)) }, backlog, until);
    // The age counts even if it has finished, since the next in line is nearly as old.
    log('INFO', 'pending work', { ...fields, progress }, { PendingAgeSeconds: age });
  } catch (error) {
    log('ERROR', 'pending work', { ...fields, cause: describeError(error) }, { PendingAgeSeconds: age });
  }
}

async function resume(db: Database, { pk, id }: JobAddress, trigger: 'stream' | 'schedule'): Promise<void> {
  const { tenant, realm } = realmOfKey(pk);
  let age = 0;
  try {
    const store = { db, keys: new Keys(vouchForRealm(tenant, realm)) };
    const job = await readJob(store, id);
    if (!job) return;
    age = Math.ceil((Date.now() - Date.parse(job.lastModified)) / 1000);
    const ours = trigger === 'schedule' ? Date.now() - job.touchedAt > ABANDONED_MS : job.handedOver;
    const progress = ours ? await runJob(store, job, Date.now() + TURN_MS) : 'running';
    log(
      'INFO',
      'pending work',
      { tenant, realm, id, kind: job.kind, progress },
      { PendingAgeSeconds: progress === 'finished' ? 0 : age },
    );
  } catch (error) {
    // One job's failure must not hold up the others. The schedule tries it again.
    log('ERROR', 'pending work', { tenant, realm, id, cause: describeError(error) }, { PendingAgeSeconds: age });
  }
}
