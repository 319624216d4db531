import { variables } from '../../functions/shared/environment.js';
import type { ServiceEvent, ServiceEventType } from '../../functions/shared/events/types.js';
import type { Declarations } from '../../functions/shared/scim/custom/declaration.js';
import { environmentTable } from '../../functions/shared/store/client.js';
import { Database } from '../../functions/shared/store/database.js';
import { publishDeclarations } from '../../functions/shared/store/directory/declarations.js';
import { type ProfileName, type RealmId, ScimAdmin, ScimAdminError } from '../admin/index.js';
import { fillWithSample } from './demo/fill.js';
import { startDynamoDbLocal } from './dynamodb-local.js';
import { startEventBus } from './event-bus.js';
import { type ServedRequest, startGateway } from './gateway.js';
import { GoogleServices, newGoogleKey } from './google.js';
import { loadFunctions } from './lambda.js';
import { type KeptToken, StateFolder } from './state.js';
import { StreamReader } from './stream-reader.js';
import { ensureTable, localClientConfig } from './table.js';
import { startTriggers } from './triggers.js';
import { newWebhookSecret, WebhookQueues, webhookSettings } from './webhooks.js';

export type { ServedRequest };

const TABLE_NAME = 'scim';
const APPLICATION = 'local';

export interface RealmRequest extends RealmId {
  readonly profile?: ProfileName;
}

export interface ServedRealm extends RealmId {
  readonly baseUrl: string;
  readonly token: string;
  readonly webhookSecret?: string;
}

export interface Ready {
  readonly realms: readonly ServedRealm[];
  readonly dynamodbEndpoint: string;
  /** A link to the first realm's portal. */
  readonly portalUrl?: string;
  /** What became of the sample company, if it was asked for. */
  readonly demo?: 'filled' | 'not empty';
}

export interface LocalOptions {
  readonly port: number;
  readonly realms: readonly RealmRequest[];
  readonly inMemory: boolean;
  /** Fills the first realm with the sample company, if it is empty. */
  readonly demo?: boolean;
  readonly dynamodbEndpoint?: string;
  readonly cacheSeconds: number;
  readonly declarations: Declarations;
  readonly realmRateLimit: number;
  readonly webhooks: readonly string[];
  /** The events that go to `onEvent` and to the webhooks. */
  readonly types: readonly ServiceEventType[];
  /** A stand-in for Google. Without one, Google is off. */
  readonly googleEndpoint?: string;
  /** Ends the run. */
  readonly signal: AbortSignal;
  readonly onReady: (ready: Ready) => void;
  readonly onRequest: (request: ServedRequest) => void;
  readonly onEvent: (event: ServiceEvent) => void;
}

/** Runs the whole service on this machine. However it ends, it leaves nothing running. */
export async function runLocally(options: LocalOptions): Promise<void> {
  const { port, inMemory, cacheSeconds, googleEndpoint } = options;
  const folder = new StateFolder();
  const ending = new AbortController();
  const signal = AbortSignal.any([options.signal, ending.signal]);
  const interrupted = new Promise<undefined>((resolve) => signal.addEventListener('abort', () => resolve(undefined)));
  const cleanUps: (() => unknown)[] = [];
  try {
    const isOnDisk = !inMemory && !options.dynamodbEndpoint;
    if (isOnDisk) cleanUps.push(folder.lockDatabase());
    const checkpoint = isOnDisk ? folder.readCheckpoint() : undefined;
    const database = options.dynamodbEndpoint
      ? undefined
      : await startDynamoDbLocal(inMemory ? undefined : folder.database);
    cleanUps.push(() => database?.stop());
    const dynamodbEndpoint = options.dynamodbEndpoint ?? (database?.endpoint as string);
    const streamArn = await ensureTable(dynamodbEndpoint, TABLE_NAME);
    const reader = streamArn ? await StreamReader.open(dynamodbEndpoint, streamArn, checkpoint) : undefined;
    const webhookSecret = inMemory ? newWebhookSecret() : folder.keepSecret('webhook', newWebhookSecret());
    const queues = new WebhookQueues({ current: webhookSecret });
    const queueServer = await queues.start(options.webhooks);
    cleanUps.push(queueServer.close);
    const onEvent = (event: ServiceEvent): void => {
      if (!options.types.includes(event['detail-type'])) return;
      options.onEvent(event);
      queues.enqueue(event);
    };
    const bus = await startEventBus(onEvent, (name, text) => folder.keepUndelivered(name, text));
    cleanUps.push(() => reader?.close(), bus.close);
    const declarations = folder.holdDeclarations(options.declarations);
    cleanUps.push(declarations.release);
    const google = googleEndpoint ? new GoogleServices(folder.keepSecret('google', newGoogleKey())) : undefined;
    if (google) cleanUps.push((await google.start()).close);
    const settings = {
      ...(googleEndpoint && google?.settings({ googleEndpoint })),
      ...webhookSettings(queues, queueServer),
      [variables.declarationsFile]: declarations.url,
      [variables.realmRateLimit]: String(options.realmRateLimit),
      // This one process sees what many instances would share between them.
      [variables.busyRate]: String(options.realmRateLimit / 4),
    };
    const invoke = await loadFunctions({ tableName: TABLE_NAME, dynamodbEndpoint, eventsEndpoint: bus.url, settings });
    if (google) google.invoke = invoke;
    await publishDeclarations(new Database(environmentTable()), options.declarations);
    const { url, close } = await startGateway({ port, invoke, cacheSeconds, onRequest: options.onRequest });
    const admin = new ScimAdmin({ tableName: TABLE_NAME, url, dynamodb: localClientConfig(dynamodbEndpoint) });
    cleanUps.push(close, () => admin.destroy());

    const tokens = inMemory ? {} : folder.readTokens();
    const served: ServedRealm[] = [];
    for (const realm of options.realms)
      served.push({
        ...(await prepareRealm(admin, realm, tokens)),
        ...(options.webhooks.length > 0 && { webhookSecret }),
      });
    if (!inMemory) folder.writeTokens(tokens);
    cleanUps.push(
      folder.announce({
        pid: process.pid,
        url,
        tableName: TABLE_NAME,
        dynamodbEndpoint,
        authorizerCacheSeconds: cacheSeconds,
        webhooks: queues.addresses,
        sqsEndpoint: queueServer.url,
        google: google?.function,
      }),
    );
    const ended = Promise.race([interrupted, ...(database ? [database.ended] : [])]);
    const [first] = served;
    // Made before the triggers start, so that the realms are printed before the events that a stop left over.
    const link = first && (await admin.portal.link({ ...first, application: APPLICATION }));
    const onCheckpoint = isOnDisk ? folder.writeCheckpoint.bind(folder) : undefined;
    const { catchUp } = startTriggers(invoke, { reader, onCheckpoint, queues, google }, signal);
    const isFilled = options.demo && first && (await Promise.race([fillWithSample(admin, first, catchUp), ended]));
    // Anything else means that the run has ended meanwhile.
    if (!options.demo || typeof isFilled === 'boolean') {
      const demo = options.demo ? (isFilled ? 'filled' : 'not empty') : undefined;
      options.onReady({ realms: served, dynamodbEndpoint, portalUrl: link?.url, demo });
    }

    const lastWords = await ended;
    if (lastWords !== undefined) throw new Error(`DynamoDB Local has stopped. ${lastWords}`);
  } catch (error) {
    // Ctrl-C also reaches DynamoDB Local, whose end is then no fault.
    if (!options.signal.aborted) throw error;
  } finally {
    ending.abort();
    for (const cleanUp of cleanUps.reverse()) await cleanUp();
  }
}

/** Creates what is missing, and hands out the same token as last time while it works. */
async function prepareRealm(
  admin: ScimAdmin,
  { tenant, realm, profile }: RealmRequest,
  tokens: Record<string, KeptToken>,
): Promise<ServedRealm> {
  const id = { tenant, realm, application: APPLICATION };
  const name = `${tenant}/${realm}`;
  const unlessItExists = (error: unknown): void => {
    if (!(error instanceof ScimAdminError && error.code === 'conflict')) throw error;
  };
  await admin.realms.create(id, { profile }).catch(unlessItExists);
  const { baseUrl, profile: stored } = await admin.realms.show(id);
  if (profile && profile !== stored)
    throw new Error(
      `The realm ${name} has the ${stored} profile, which cannot change. Use another name, or --in-memory.`,
    );
  await admin.applications.create(id).catch(unlessItExists);

  let kept = tokens[name];
  if (!kept || !(await admin.tokens.list(id)).some((each) => each.id === kept?.id && each.status === 'active')) {
    const issued = await admin.tokens.create(id);
    kept = { id: issued.id, token: issued.token };
  }
  tokens[name] = kept;
  return { baseUrl, token: kept.token, tenant, realm };
}
