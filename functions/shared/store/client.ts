import { DynamoDBClient, type DynamoDBClientConfig } from '@aws-sdk/client-dynamodb';
import { DynamoDBDocumentClient } from '@aws-sdk/lib-dynamodb';
import { requiredVariable, variables } from '../environment.js';

import { quietly } from '../sdk.js';

export interface Table {
  readonly name: string;
  readonly client: DynamoDBDocumentClient;
}

export function connect(name: string, config: DynamoDBClientConfig = {}): Table {
  const client = quietly(
    () =>
      new DynamoDBClient({
        // Database retries by itself, since it knows the deadline.
        maxAttempts: 1,
        requestHandler: { connectionTimeout: 2_000, requestTimeout: 10_000, throwOnRequestTimeout: true },
        ...config,
      }),
  );
  return { name, client: DynamoDBDocumentClient.from(client, { marshallOptions: { removeUndefinedValues: true } }) };
}

let shared: Table | undefined;

/** The function's table, whose connections last from one invocation to the next. */
export function environmentTable(): Table {
  shared ??= connect(requiredVariable(variables.tableName));
  return shared;
}
