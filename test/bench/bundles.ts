import { execFileSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { build } from 'esbuild';
import { functionNames } from '../../dist/functions/shared/routes.js';
import { bundleOptions } from '../../dist/lib/bundle-options.js';
import { median, printTable } from './measure.js';

const BASELINE = `import middy from '@middy/core';
import { DynamoDBClient, GetItemCommand } from '@aws-sdk/client-dynamodb';
export const handler = middy((input) => new DynamoDBClient().send(new GetItemCommand(input)));`;

/** Imports each bundle in a new process. The bundles take turns, so that drift hits all alike. */
export async function bundles() {
  const outfile = resolve('node_modules/.cache/bench-baseline.mjs');
  await build({ ...bundleOptions, stdin: { contents: BASELINE, resolveDir: process.cwd() }, outfile });
  const files = new Map([
    ['Middy and the DynamoDB client alone', outfile],
    ...functionNames.map((name) => [name, resolve(`dist/bundles/${name}/index.mjs`)]),
  ]);
  const script =
    'const start = performance.now(); await import(process.argv[1]); console.log(performance.now() - start);';
  const samples = new Map([...files.keys()].map((name) => [name, []]));
  for (let round = 0; round < 21; round++) {
    for (const [name, file] of files)
      samples.get(name).push(Number(execFileSync(process.execPath, ['--input-type=module', '-e', script, file])));
  }
  const [baseline] = [...samples.values()].map(median);
  const rows = [...files].map(([Bundle, file]) => ({
    Bundle,
    KB: statSync(file).size / 1024,
    ms: median(samples.get(Bundle)),
    Ratio: median(samples.get(Bundle)) / baseline,
  }));
  printTable('Loading each bundle', rows);
}
