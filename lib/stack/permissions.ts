import type { ITable } from 'aws-cdk-lib/aws-dynamodb';
import { Effect, PolicyStatement } from 'aws-cdk-lib/aws-iam';
import type { FunctionName } from '../../functions/shared/routes.js';
import { BLOCK_ATTRIBUTES } from '../../functions/shared/store/access/blocks.js';
import { partitionKinds } from '../../functions/shared/store/partitions.js';
import { tableDefinition } from '../../functions/shared/store/table.js';

type TableAction =
  | 'GetItem'
  | 'BatchGetItem'
  | 'Query'
  | 'PutItem'
  | 'UpdateItem'
  | 'DeleteItem'
  | 'ConditionCheckItem'
  | 'BatchWriteItem';

/** Cognito's links belong to the service, not to a realm, and are kept from functions as a realm's kinds are. */
const guardedKinds = [...partitionKinds, 'cognito'] as const;
type GuardedKind = (typeof guardedKinds)[number];

/** What a function may do to each kind of partition. */
type Access = { readonly [kind in GuardedKind | 'directory']?: readonly TableAction[] } & {
  readonly index?: true;
  /** It may note the use or the rejection of a credential and change nothing else, so it cannot write a key for itself to trust. */
  readonly lastUse?: true;
  /** It may block a user and lift a block, and change nothing else in the directory. */
  readonly blocks?: true;
};

const read: TableAction[] = ['GetItem', 'BatchGetItem', 'Query'];
// A transaction has no action of its own: each of its parts needs one.
const write: TableAction[] = ['PutItem', 'UpdateItem', 'DeleteItem'];
const members: TableAction[] = [...write, 'ConditionCheckItem', 'BatchWriteItem'];

/** What every request to a realm may cause. */
const request: Access = { rate: ['UpdateItem'], problems: ['UpdateItem'] };
const change: Access = { ...request, health: ['UpdateItem'] };
const deletion: Access = { ...change, gone: ['PutItem'] };

const ACCESS: Record<FunctionName, Access> = {
  'users/create': { ...request, directory: ['PutItem', 'UpdateItem'] },
  'users/read': { ...request, directory: read },
  'users/replace': { ...change, directory: [...read, ...write] },
  'users/patch': { ...change, directory: [...read, ...write] },
  'users/delete': { ...deletion, directory: [...read, ...write] },
  'users/search': { ...request, directory: read, index: true },
  'groups/create': { ...request, directory: ['GetItem', 'BatchGetItem', ...members] },
  'groups/read': { ...request, directory: read },
  'groups/replace': { ...change, directory: [...read, ...members] },
  'groups/patch': { ...change, directory: [...read, ...members] },
  'groups/delete': { ...deletion, directory: [...read, ...members] },
  'groups/search': { ...request, directory: read, index: true },
  search: { ...request, directory: read, index: true },
  bulk: { ...deletion, directory: [...read, ...members] },
  reroute: { ...deletion, directory: [...read, ...members], index: true },
  discovery: request,
  fallback: { ...change, directory: read },
  pending: {
    directory: [...read, ...members],
    index: true,
    roles: ['BatchGetItem'],
    gone: ['BatchGetItem'],
    access: [...read, ...write],
    feed: ['GetItem', 'Query', 'UpdateItem', 'BatchWriteItem'],
  },
  access: { ...request, directory: read, roles: ['BatchGetItem'] },
  feed: { ...request, feed: ['GetItem', 'Query'] },
  changes: {
    directory: [...read, 'ConditionCheckItem'],
    gone: ['BatchGetItem'],
    roles: ['GetItem', 'BatchGetItem'],
    feed: ['GetItem', 'Query', 'PutItem', 'BatchWriteItem'],
    access: ['BatchGetItem', 'PutItem'],
    health: ['Query', 'PutItem', 'UpdateItem', 'BatchWriteItem'],
  },
  webhooks: {},
  health: { auth: ['BatchGetItem', 'Query'], health: ['UpdateItem'], index: true },
  portal: {
    directory: read,
    blocks: true,
    index: true,
    auth: [...read, 'PutItem', 'UpdateItem', 'ConditionCheckItem', 'BatchWriteItem'],
    portal: ['GetItem', 'Query', 'BatchWriteItem'],
    roles: ['GetItem', 'BatchGetItem', 'PutItem'],
    feed: ['GetItem', 'Query'],
    gone: ['BatchGetItem'],
    problems: ['BatchGetItem', 'Query'],
    health: ['Query', 'UpdateItem'],
    rate: ['UpdateItem'],
  },
  google: {
    directory: [...read, ...members],
    index: true,
    auth: ['BatchGetItem'],
    gone: ['PutItem'],
    health: ['Query', 'UpdateItem', 'BatchWriteItem'],
    google: ['GetItem', 'Query', ...members],
  },
  cognito: { directory: read, roles: ['BatchGetItem'], cognito: ['BatchGetItem'] },
  authorizer: { auth: ['BatchGetItem'], lastUse: true, problems: ['UpdateItem'], health: ['UpdateItem'] },
  token: {
    auth: ['BatchGetItem', 'PutItem', 'ConditionCheckItem'],
    lastUse: true,
    problems: ['UpdateItem'],
    health: ['UpdateItem'],
  },
};

export function tableStatements(name: FunctionName, table: ITable): PolicyStatement[] {
  const access = ACCESS[name];
  const { directory = [], index, lastUse, blocks } = access;
  const resources = [table.tableArn];
  const statements: PolicyStatement[] = [];
  const allow = (actions: readonly TableAction[], conditions?: Record<string, unknown>): void => {
    if (actions.length > 0) statements.push(new PolicyStatement({ actions: named(actions), resources, conditions }));
  };

  // The directory's keys have no prefix to allow, so its actions are allowed everywhere and denied on the other kinds.
  allow(directory);
  for (const kind of guardedKinds) {
    const own = access[kind] ?? [];
    allow(
      own.filter((action) => !directory.includes(action)),
      { 'ForAllValues:StringLike': leadingKeys([kind]) },
    );
  }
  const deniedOn = (kind: GuardedKind): string[] =>
    named(directory.filter((action) => !access[kind]?.includes(action)));
  for (const actions of new Set(guardedKinds.map((kind) => deniedOn(kind).join()).filter(Boolean))) {
    const kinds = guardedKinds.filter((kind) => deniedOn(kind).join() === actions);
    statements.push(
      new PolicyStatement({
        effect: Effect.DENY,
        actions: actions.split(','),
        resources: index ? [...resources, indexArn(table)] : resources,
        // ForAnyValue, so that a batch with one such key is denied too.
        conditions: { 'ForAnyValue:StringLike': leadingKeys(kinds) },
      }),
    );
  }
  if (index) statements.push(new PolicyStatement({ actions: named(['Query']), resources: [indexArn(table)] }));
  if (lastUse)
    allow(['UpdateItem'], { 'ForAllValues:StringLike': leadingKeys(['auth']), ...only(['lastUsedAt', 'rejection']) });
  if (blocks)
    allow(['UpdateItem'], { 'ForAllValues:StringNotLike': leadingKeys(guardedKinds), ...only(BLOCK_ATTRIBUTES) });
  return statements;
}

/** A condition that a request names no attributes but these and the key's. */
function only(attributes: readonly string[]): Record<string, unknown> {
  const { partitionKey, sortKey } = tableDefinition;
  return { 'ForAllValues:StringEquals': { 'dynamodb:Attributes': [partitionKey, sortKey, ...attributes] } };
}

/** What ScimAdmin and the command line need. */
export function adminAccess(table: ITable): { actions: string[]; resourceArns: string[] } {
  return { actions: named([...read, ...members]), resourceArns: [table.tableArn, indexArn(table)] };
}

/** What ScimDirectory needs. It denies nothing, since the principal may have other grants. */
export function readAccess(table: ITable): {
  actions: string[];
  resourceArns: string[];
  conditions: Record<string, Record<string, unknown>>;
} {
  const closed = partitionKinds.filter((kind) => kind !== 'roles' && kind !== 'feed');
  return {
    actions: named(read),
    resourceArns: [table.tableArn],
    conditions: { 'ForAllValues:StringNotLike': leadingKeys(closed) },
  };
}

function leadingKeys(kinds: readonly GuardedKind[]): Record<string, string[]> {
  return { 'dynamodb:LeadingKeys': kinds.map((kind) => `${kind}:*`) };
}

function indexArn(table: ITable): string {
  return `${table.tableArn}/index/${tableDefinition.index.name}`;
}

function named(actions: readonly TableAction[]): string[] {
  return actions.map((action) => `dynamodb:${action}`);
}
