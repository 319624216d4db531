import { randomUUID } from 'node:crypto';
import sdk from '@aws-sdk/client-dynamodb';
import { addMembers, refs, removeMembers } from '../support/client.js';
import { measure, median, printTable, record } from './measure.js';
import { bareClient, realmNamed } from './rig.js';
import { byName, deactivation, patchOf, person } from './samples.js';

const ROUNDS = 400;
const WARM_UP = 200;

/** Times each request in one realm, and then its own calls, replayed on a twin realm with the bare SDK. */
export async function overhead(rig) {
  const realm = realmNamed('original');
  const bare = bareClient(rig);
  const samples = new Map();
  const recorded = [];

  async function timed(name, ...request) {
    const send = rig.prepare(realm, ...request);
    let body;
    const run = await record(rig.client, async () => {
      body = await send();
    });
    recorded.push({ name, ...run });
    return body && JSON.parse(body);
  }

  async function replay({ name, ms, calls }) {
    const twinOf = ({ text, input }) => ({
      ...JSON.parse(text.replaceAll('bench#original', 'bench#replayed')),
      ...(input.ClientRequestToken && { ClientRequestToken: randomUUID() }),
    });
    const replays = calls.map((call) => ({ ...call, input: twinOf(call) }));
    const replayed = await measure(() => {
      // Calls that ran side by side do so again.
      for (const call of replays) {
        const earlier = replays.filter(({ ended }) => ended < call.began).map(({ done }) => done);
        call.done = Promise.all(earlier).then(() => bare.send(new sdk[`${call.operation}Command`](call.input)));
      }
      return Promise.all(replays.map(({ done }) => done));
    });
    if (name) samples.set(name, [...(samples.get(name) ?? []), [ms, replayed.ms]]);
  }

  const everyone = (await timed('', 'POST', '/Groups', { displayName: 'Everyone' })).id;
  const ids = [];
  for (let n = 0; n < ROUNDS; n++) {
    const find = `/Users?${new URLSearchParams({ filter: byName(n) })}`;
    await timed('userName eq, miss', 'GET', find);
    const { id } = await timed('Create a user', 'POST', '/Users', person(n));
    ids.push(id);
    await timed('Add a member', 'PATCH', `/Groups/${everyone}`, patchOf(addMembers([id])));
    await timed('Read a user', 'GET', `/Users/${id}`);
    await timed('userName eq, hit', 'GET', find);
    await timed('Replace a user', 'PUT', `/Users/${id}`, { ...person(n), title: 'Other' });
    await timed('Deactivate a user', 'PATCH', `/Users/${id}`, deactivation);
    await timed('Read a group without members', 'GET', `/Groups/${everyone}?excludedAttributes=members`);
    const group = (
      await timed('Create a group of 10', 'POST', '/Groups', { displayName: `G${n}`, members: refs(ids.slice(-10)) })
    ).id;
    await timed('Read a group of 10', 'GET', `/Groups/${group}`);
    await timed('Remove a member', 'PATCH', `/Groups/${group}`, patchOf(removeMembers([id])));
    await timed('Delete a group of 9', 'DELETE', `/Groups/${group}`);
    await timed('Delete a user', 'DELETE', `/Users/${(await timed('', 'POST', '/Users', person(-n - 1))).id}`);
    // A whole round at a time: a replay straight after its original would find every cache warm.
    for (const run of recorded.splice(0)) await replay(run);
  }
  // Apart from the others, which would pay for collecting its garbage.
  for (let n = 0; n < ROUNDS; n++) {
    await timed('A page of 100 users', 'GET', `/Users?startIndex=${(n % 300) + 1}`);
    await replay(recorded.pop());
  }
  const rows = [...samples].map(([Request, pairs]) => {
    const [ours, replayed] = [0, 1].map((side) => median(pairs.slice(WARM_UP).map((pair) => pair[side])));
    return { Request, ms: ours, 'Bare SDK ms': replayed, Ratio: ours / replayed };
  });
  printTable('A warm request against its own calls', rows);
}
