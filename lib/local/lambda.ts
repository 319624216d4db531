import { randomUUID } from 'node:crypto';
import type { Context } from 'aws-lambda';
import { variables } from '../../functions/shared/environment.js';
import { allFunctionNames, type FunctionName } from '../../functions/shared/routes.js';
import { functionTimeoutSeconds } from '../gateway.js';
import { LOCAL_CREDENTIALS, LOCAL_REGION } from './table.js';

/** Calls a function with an event, as Lambda would. */
export type Invoke = (name: FunctionName, event: unknown) => Promise<unknown>;

export type EntryPoint = (event: unknown, context: Context) => Promise<unknown>;

export interface LocalEnvironment {
  readonly tableName: string;
  readonly dynamodbEndpoint: string;
  readonly eventsEndpoint: string;
  /** Further variables, as props would set them. */
  readonly settings?: Readonly<Record<string, string>>;
}

export function environmentOf({
  tableName,
  dynamodbEndpoint,
  eventsEndpoint,
  settings,
}: LocalEnvironment): Record<string, string> {
  return {
    [variables.portal]: JSON.stringify({ productName: 'Your product' }),
    ...settings,
    [variables.tableName]: tableName,
    [variables.eventBus]: 'local',
    [variables.undeliveredBucket]: 'undelivered',
    AWS_REGION: LOCAL_REGION,
    AWS_ACCESS_KEY_ID: LOCAL_CREDENTIALS.accessKeyId,
    AWS_SECRET_ACCESS_KEY: LOCAL_CREDENTIALS.secretAccessKey,
    AWS_EC2_METADATA_DISABLED: 'true',
    AWS_IGNORE_CONFIGURED_ENDPOINT_URLS: 'false',
    AWS_ENDPOINT_URL_DYNAMODB: dynamodbEndpoint,
    AWS_ENDPOINT_URL_EVENTBRIDGE: eventsEndpoint,
    AWS_ENDPOINT_URL_S3: eventsEndpoint,
  };
}

export function contextOf(functionName: string, timeoutMs: number): Context {
  const ends = Date.now() + timeoutMs;
  return { functionName, awsRequestId: randomUUID(), getRemainingTimeInMillis: () => ends - Date.now() } as Context;
}

/** Loads the entry points into this process. They take their settings from its environment, as on Lambda. */
export async function loadFunctions(
  environment: LocalEnvironment,
  timeoutMs = (name: FunctionName): number => functionTimeoutSeconds(name) * 1000,
): Promise<Invoke> {
  // The user's own AWS settings must not steer the functions anywhere else.
  for (const name of Object.keys(process.env))
    if (name.startsWith('AWS_') && !name.startsWith('AWS_SDK_')) delete process.env[name];
  Object.assign(process.env, environmentOf(environment));
  const handlers = new Map<FunctionName, EntryPoint>();
  for (const name of allFunctionNames) handlers.set(name, (await import(`../../functions/${name}.js`)).handler);
  return (name, event) => (handlers.get(name) as EntryPoint)(event, contextOf(name, timeoutMs(name)));
}
