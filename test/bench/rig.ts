import { DynamoDBClient, UpdateTableCommand } from '@aws-sdk/client-dynamodb';
import { logOutput } from '../../dist/functions/shared/log.js';
import { connect, environmentTable } from '../../dist/functions/shared/store/client.js';
import { Database } from '../../dist/functions/shared/store/database.js';
import { tableDefinition } from '../../dist/functions/shared/store/table.js';
import { startDynamoDbLocal } from '../../dist/lib/local/dynamodb-local.js';
import { startEventBus } from '../../dist/lib/local/event-bus.js';
import { environmentOf, loadFunctions } from '../../dist/lib/local/lambda.js';
import { ensureTable, localClientConfig } from '../../dist/lib/local/table.js';
import { eventOf } from '../support/event.js';

/** A fresh DynamoDB Local and the built handlers, called without a gateway and with the authorizer's result at hand. */
export async function startRig() {
  const dynamodb = await startDynamoDbLocal();
  const { endpoint } = dynamodb;
  await ensureTable(endpoint, 'scim');
  const events = [];
  const bus = await startEventBus((event) => events.push(event));
  const settings = { tableName: 'scim', dynamodbEndpoint: endpoint, eventsEndpoint: bus.url };
  // DynamoDB Local scans 100,000 users too slowly for the real time-out.
  const invoke = await loadFunctions(settings, () => 600_000);
  logOutput.write = () => {};
  const prepare = (...request) => {
    const { name, event } = eventOf(...request);
    return async () => {
      const { statusCode, body } = await invoke(name, event);
      if (statusCode >= 300) throw new Error(`${request[1]} ${request[2]}: ${body}`);
      return body;
    };
  };
  const send = (...request) => prepare(...request)();
  const db = new Database(connect('scim', localClientConfig(endpoint)));
  return {
    endpoint,
    db,
    events,
    invoke,
    prepare,
    send,
    client: environmentTable().client,
    environment: environmentOf(settings),
    stop: () => Promise.all([dynamodb.stop(), bus.close()]),
  };
}

export const bareClient = ({ endpoint }) => new DynamoDBClient(localClientConfig(endpoint));
export const realmNamed = (realm) => ({ tenant: 'bench', realm });

/** DynamoDB Local writes a stream's records within the request. */
export async function withoutStream(rig, work) {
  const setStream = (StreamSpecification) =>
    bareClient(rig).send(new UpdateTableCommand({ TableName: 'scim', StreamSpecification }));
  await setStream({ StreamEnabled: false });
  const result = await work();
  await setStream({ StreamEnabled: true, StreamViewType: tableDefinition.streamView });
  return result;
}
