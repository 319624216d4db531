import type { ITable } from 'aws-cdk-lib/aws-dynamodb';
import { Effect, PolicyStatement } from 'aws-cdk-lib/aws-iam';
import type { FunctionName } from '../../functions/shared/routes.js';
import { AUTH_PREFIX, tableDefinition } from '../../functions/shared/store/table.js';

type TableAction =
  | 'GetItem'
  | 'BatchGetItem'
  | 'Query'
  | 'PutItem'
  | 'UpdateItem'
  | 'DeleteItem'
  | 'ConditionCheckItem'
  | 'BatchWriteItem';

interface Access {
  readonly actions: readonly TableAction[];
  readonly index?: true;
  /** Reaches the credentials and nothing else. Every other function is denied them. */
  readonly credentials?: true;
}

const read: TableAction[] = ['GetItem', 'BatchGetItem', 'Query'];
// A transaction has no action of its own: each of its parts needs one.
const write: TableAction[] = ['PutItem', 'UpdateItem', 'DeleteItem'];
const members: TableAction[] = [...write, 'ConditionCheckItem', 'BatchWriteItem'];

const ACCESS: Partial<Record<FunctionName, Access>> = {
  'users/create': { actions: ['PutItem', 'UpdateItem'] },
  'users/read': { actions: read },
  'users/replace': { actions: [...read, ...write] },
  'users/patch': { actions: [...read, ...write] },
  'users/delete': { actions: [...read, ...write] },
  'users/search': { actions: read, index: true },
  'groups/create': { actions: ['GetItem', 'BatchGetItem', ...members] },
  'groups/read': { actions: read },
  'groups/replace': { actions: [...read, ...members] },
  'groups/patch': { actions: [...read, ...members] },
  'groups/delete': { actions: ['GetItem', 'Query', ...members] },
  'groups/search': { actions: read, index: true },
  search: { actions: read, index: true },
  bulk: { actions: [...read, ...members] },
  reroute: { actions: [...read, ...members], index: true },
  pending: { actions: ['GetItem', 'Query', ...members], index: true },
  authorizer: { actions: ['BatchGetItem', 'UpdateItem'], credentials: true },
  token: { actions: ['BatchGetItem', 'PutItem', 'UpdateItem', 'ConditionCheckItem'], credentials: true },
};

export function tableStatements(name: FunctionName, table: ITable): PolicyStatement[] {
  const access = ACCESS[name];
  if (!access) return [];
  const resources = [table.tableArn];
  const authKeys = { 'dynamodb:LeadingKeys': [`${AUTH_PREFIX}*`] };
  if (access.credentials) {
    const conditions = { 'ForAllValues:StringLike': authKeys };
    // An update may only record a use, so the authorizer cannot write a key for itself to trust.
    const lastUse = {
      'ForAllValues:StringEquals': {
        'dynamodb:Attributes': [tableDefinition.partitionKey, tableDefinition.sortKey, 'lastUsedAt'],
      },
    };
    return [
      new PolicyStatement({
        actions: named(access.actions.filter((action) => action !== 'UpdateItem')),
        resources,
        conditions,
      }),
      new PolicyStatement({ actions: named(['UpdateItem']), resources, conditions: { ...conditions, ...lastUse } }),
    ];
  }
  const index = access.index ? [indexArn(table)] : [];
  return [
    new PolicyStatement({ actions: named(access.actions), resources }),
    ...index.map((arn) => new PolicyStatement({ actions: named(['Query']), resources: [arn] })),
    // ForAnyValue, so that a batch with one such key is denied too.
    new PolicyStatement({
      effect: Effect.DENY,
      actions: named(access.actions),
      resources: [...resources, ...index],
      conditions: { 'ForAnyValue:StringLike': authKeys },
    }),
  ];
}

/** What ScimAdmin and the command line need. */
export function adminAccess(table: ITable): { actions: string[]; resourceArns: string[] } {
  return { actions: named([...read, ...members]), resourceArns: [table.tableArn, indexArn(table)] };
}

function indexArn(table: ITable): string {
  return `${table.tableArn}/index/${tableDefinition.index.name}`;
}

function named(actions: readonly TableAction[]): string[] {
  return actions.map((action) => `dynamodb:${action}`);
}
