import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { logOutput } from '../../dist/functions/shared/log.js';
import { connect, environmentTable } from '../../dist/functions/shared/store/client.js';
import { Database } from '../../dist/functions/shared/store/database.js';
import { startDynamoDbLocal } from '../../dist/lib/local/dynamodb-local.js';
import { environmentOf, loadFunctions } from '../../dist/lib/local/lambda.js';
import { ensureTable, localClientConfig } from '../../dist/lib/local/table.js';
import { eventOf } from '../support/event.js';

/** A fresh DynamoDB Local and the built handlers, called without a gateway and with the authorizer's result at hand. */
export async function startRig() {
  const dynamodb = await startDynamoDbLocal();
  const { endpoint } = dynamodb;
  await ensureTable(endpoint, 'scim');
  const settings = { tableName: 'scim', dynamodbEndpoint: endpoint, eventsEndpoint: endpoint };
  const invoke = await loadFunctions(settings);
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
    prepare,
    send,
    client: environmentTable().client,
    environment: environmentOf(settings),
    stop: dynamodb.stop,
  };
}

export const bareClient = ({ endpoint }) => new DynamoDBClient(localClientConfig(endpoint));
export const realmNamed = (realm) => ({ tenant: 'bench', realm });
