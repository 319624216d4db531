import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { connect } from '../../dist/functions/shared/store/client.js';
import { Database } from '../../dist/functions/shared/store/database.js';
import { ScimAdmin } from '../../dist/lib/admin/index.js';
import { startDynamoDbLocal } from '../../dist/lib/local/dynamodb-local.js';
import { listen } from '../../dist/lib/local/listen.js';
import { ensureTable, localClientConfig } from '../../dist/lib/local/table.js';
import { startLocal } from '../support/command.js';
import { seedUsers } from '../support/seed.js';
import { median, printTable } from './measure.js';
import { realmNamed, withoutStream } from './rig.js';

const ENDPOINT_MS = 100;
const LEAVERS = 5;
const PATIENCE_MS = 120_000;

/** How long a deactivation's webhook takes in `scim local`, alone and after a neighbour's large change. */
export async function lane(rig, size = 3_000) {
  const seed = (name, count) => seedUsers(rig.db, realmNamed(name), count, () => ({}), { bare: true });
  const [members, leavers] = await withoutStream(rig, () =>
    Promise.all([seed('neighbour', size), seed('own', 5 * LEAVERS + 1)]),
  );
  const arrivals = [];
  const endpoint = await listen(0, async (_, body) => {
    const { type, data } = JSON.parse(body);
    arrivals.push({ type, id: data.resourceId, at: performance.now() });
    await sleep(ENDPOINT_MS);
    return { status: 204, headers: {}, body: '' };
  });
  const admin = new ScimAdmin({ tableName: 'scim', url: endpoint.url, dynamodb: localClientConfig(rig.endpoint) });
  const folder = mkdtempSync(join(tmpdir(), 'scim-bench-'));
  const realms = ['--realm', 'bench/own', '--realm', 'bench/neighbour'];
  const run = startLocal(folder, ['--dynamodb-endpoint', rig.endpoint, '--webhook', endpoint.url, ...realms]);
  try {
    const [own, neighbour] = [await run.next(), await run.next()];
    // The run would block on a pipe that nobody reads.
    void (async () => {
      for (;;) await run.next();
    })().catch(() => {});
    const until = async (condition) => {
      for (const end = Date.now() + PATIENCE_MS; !condition(); await sleep(5))
        if (Date.now() > end) throw new Error(`The webhook has not come. ${run.stderr.slice(-2_000)}`);
    };

    /** From the provider's answer to the webhook's arrival. */
    async function leave() {
      const id = leavers.pop();
      await send(own, 'PATCH', `/Users/${id}`, { Operations: [{ op: 'replace', path: 'active', value: false }] });
      const [answeredAt, before] = [performance.now(), arrivals.length];
      const position = () => arrivals.findIndex((each) => each.type === 'user.deactivated' && each.id === id);
      await until(() => position() >= 0);
      return { ms: arrivals[position()].at - answeredAt, behind: Math.max(position() - before, 0) };
    }

    async function rowOf(name) {
      const results = [];
      for (let n = 0; n < LEAVERS; n++) {
        results.push(await leave());
        // Otherwise each leaver would meet the stream's poll at the same moment of its 200 ms.
        await sleep(200 + (200 * n) / LEAVERS);
      }
      const times = results.map(({ ms }) => ms);
      return {
        'The neighbour has just': name,
        'First leaver, ms': times[0],
        'Median, ms': median(times),
        'Slowest, ms': Math.max(...times),
        'Most webhooks ahead': Math.max(...results.map(({ behind }) => behind)),
      };
    }

    // This one warms the code up.
    await leave();
    const rows = [await rowOf('done nothing')];
    const group = { displayName: 'Everyone', members: members.map((value) => ({ value })) };
    const { id } = await send(neighbour, 'POST', '/Groups?excludedAttributes=members', group);
    rows.push(await rowOf(`created a group of ${size}`));
    await send(neighbour, 'DELETE', `/Groups/${id}`);
    rows.push(await rowOf('deleted that group'));
    const admins = await send(neighbour, 'POST', '/Groups', { displayName: 'Admins' });
    await admin.roles.set(realmNamed('neighbour'), 'admin', { groups: [admins.id] });
    await send(neighbour, 'PUT', `/Groups/${admins.id}?excludedAttributes=members`, group);
    rows.push(await rowOf(`added ${size} to a group that gives a role`));
    printTable(`A deactivation's webhook, to an endpoint that takes ${ENDPOINT_MS} ms`, rows);
  } finally {
    await Promise.all([run.stop(), endpoint.close()]);
    admin.destroy();
    rmSync(folder, { recursive: true });
  }
}

/** The same with the table in a file, as a plain `scim local` has it. */
export async function laneOnDisk() {
  const folder = mkdtempSync(join(tmpdir(), 'scim-bench-'));
  const { endpoint, stop } = await startDynamoDbLocal(folder);
  try {
    await ensureTable(endpoint, 'scim');
    await lane({ endpoint, db: new Database(connect('scim', localClientConfig(endpoint))) });
  } finally {
    await stop();
    rmSync(folder, { recursive: true });
  }
}

async function send({ baseUrl, token }, method, path, body) {
  const headers = { Authorization: `Bearer ${token}`, 'Content-Type': 'application/scim+json' };
  const response = await fetch(baseUrl + path, { method, headers, body: body && JSON.stringify(body) });
  const text = await response.text();
  // The group's members are still being applied.
  if (response.status === 429) return sleep(1_000).then(() => send({ baseUrl, token }, method, path, body));
  if (!response.ok) throw new Error(`${method} ${path}: ${text}`);
  return text && JSON.parse(text);
}
