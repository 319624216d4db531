import { cpus } from 'node:os';
import { bundles } from './bundles.js';
import { cost } from './cost.js';
import { filters } from './filters.js';
import { google, googleLarge } from './google.js';
import { idle } from './idle.js';
import { lane, laneOnDisk } from './lane.js';
import { overhead } from './overhead.js';
import { againstPeer } from './peer.js';
import { people } from './people.js';
import { startRig } from './rig.js';
import { scale } from './scale.js';

// Run all parts with `npm run bench`, or some with `npm run bench -- peer overhead`.

const parts = {
  bundles,
  overhead,
  peer: againstPeer,
  cost,
  idle,
  filters,
  lane,
  laneOnDisk,
  people,
  scale,
  google,
  googleLarge,
};
const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(parts);
if (!chosen.every((name) => name in parts)) throw new Error(`The parts are: ${Object.keys(parts).join(', ')}.`);

process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';
console.log(`Node ${process.version}, ${cpus().length} cores of ${cpus()[0].model}`);
const rig = await startRig();
for (const name of chosen) await parts[name](rig);
await rig.stop();
// The peer leaves timers behind.
process.exit();
