import { createHash } from 'node:crypto';
import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Stage } from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import type { FunctionName } from '../../functions/shared/routes.js';
import { packageRoot } from '../package-root.js';

/** By name, the text of files that a function finds beside its bundle. They hold what its 4 KB of environment cannot. */
export type Files = Readonly<Record<string, string>>;

/** The folder to deploy: the package's own, or a copy in the app's output that has the files too. */
export function bundleFolder(scope: Construct, name: FunctionName, files: Files): string {
  const bundle = join(packageRoot(), 'dist', 'bundles', name);
  if (Object.keys(files).length === 0) return bundle;
  const digest = createHash('sha256').update(JSON.stringify(files)).digest('hex').slice(0, 16);
  const folder = join(Stage.of(scope)?.outdir ?? 'cdk.out', '.scim', digest, name);
  mkdirSync(folder, { recursive: true });
  cpSync(bundle, folder, { recursive: true });
  for (const [file, text] of Object.entries(files)) writeFileSync(join(folder, file), text);
  return folder;
}
