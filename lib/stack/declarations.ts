import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Stage } from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import type { Declarations } from '../../functions/shared/scim/custom/declaration.js';
import { digestOf } from '../../functions/shared/store/declarations.js';

export const DECLARATIONS_FILE = 'declarations.json';

/** Copies a function's bundle into the app's output, with the declarations beside it. Returns the new folder. */
export function bundleWithDeclarations(
  scope: Construct,
  bundle: string,
  name: string,
  declarations: Declarations,
): string {
  const folder = join(Stage.of(scope)?.outdir ?? 'cdk.out', '.scim', digestOf(declarations), name);
  mkdirSync(folder, { recursive: true });
  cpSync(bundle, folder, { recursive: true });
  writeFileSync(join(folder, DECLARATIONS_FILE), JSON.stringify(declarations));
  return folder;
}
