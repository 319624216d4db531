import { execFile } from 'node:child_process';
import { mkdtempSync, readFileSync } from 'node:fs';
import { devNull, tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { startDynamoDbLocal } from '../../dist/lib/local/dynamodb-local.js';

// Starts one DynamoDB Local and synthesizes the app once. Each test file makes a table of its own.
export default async function setUp() {
  // The shell may point at a real stack or account, and no test may follow it there.
  for (const name of Object.keys(process.env)) if (/^(SCIM|AWS|CDK)_/.test(name)) delete process.env[name];
  Object.assign(process.env, {
    AWS_CONFIG_FILE: devNull,
    AWS_SHARED_CREDENTIALS_FILE: devNull,
    AWS_REGION: 'us-east-1',
    CDK_DISABLE_CLI_TELEMETRY: 'true',
    AWS_ACCESS_KEY_ID: 'test',
    AWS_SECRET_ACCESS_KEY: 'test',
    AWS_EC2_METADATA_DISABLED: 'true',
    AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
  });
  globalThis.dynamodb = await startDynamoDbLocal().catch((error) => {
    console.error(error.message);
    process.exit(1);
  });
  process.env.TEST_DYNAMODB = globalThis.dynamodb.endpoint;
  process.env.TEST_ASSEMBLY = mkdtempSync(join(tmpdir(), 'scim-assembly-'));
  const context = { ...JSON.parse(readFileSync('cdk.json', 'utf8')).context, 'aws:cdk:enable-asset-metadata': true };
  const env = { ...process.env, CDK_OUTDIR: process.env.TEST_ASSEMBLY, CDK_CONTEXT_JSON: JSON.stringify(context) };
  await promisify(execFile)(process.execPath, ['dist/bin/app.js'], { env });
}
