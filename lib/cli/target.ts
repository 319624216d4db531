import { type Command, Option } from 'commander';
import { ScimAdmin } from '../admin/index.js';
import { lookUpLocalRun } from '../admin/local-lookup.js';
import { type Deployment, findDeployment, settingsOf } from '../admin/stack-lookup.js';
import { printJson } from './output.js';

interface TargetOptions {
  readonly stack?: string;
  readonly service?: string;
  readonly profile?: string;
  readonly region?: string;
  readonly json?: boolean;
}

/** Adds a command that works on a deployed stack or on the local run. */
export function adminCommand(parent: Command, name: string, description: string): Command {
  const where = (flags: string, text: string): Option => new Option(flags, text).helpGroup('Where:');
  return parent
    .command(name)
    .description(description)
    .option('--json', 'print JSON')
    .addOption(
      where('--stack <name>', 'the deployed stack; without one, the local run in this folder').env('SCIM_STACK'),
    )
    .addOption(where('--service <id>', "the construct's id, if the stack holds several"))
    .addOption(where('--profile <name>', 'the AWS profile'))
    .addOption(where('--region <name>', 'the AWS Region'));
}

/** Connects, does the work, and prints its result as JSON or for people. */
export async function run<T>(
  command: Command,
  work: (admin: ScimAdmin, deployment?: Deployment) => Promise<T>,
  show: (result: T) => void,
): Promise<T> {
  const options = command.opts<TargetOptions>();
  const deployment = await deploymentOf(options);
  const admin = new ScimAdmin(deployment ? settingsOf(deployment) : lookUpLocalRun());
  const result = await work(admin, deployment).finally(() => admin.destroy());
  if (!options.json) show(result);
  else if (result !== undefined) printJson(result);
  return result;
}

/** Undefined stands for the local run. */
async function deploymentOf({ stack, service, profile, region }: TargetOptions): Promise<Deployment | undefined> {
  if (stack) return findDeployment(stack, { service, ...(profile && { profile }), ...(region && { region }) });
  if (profile ?? region ?? service)
    throw new Error(
      "--profile, --region and --service are AWS settings and go with --stack. A realm's profile is written TENANT/REALM:basic.",
    );
  return undefined;
}
