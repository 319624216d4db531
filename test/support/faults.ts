import { setTimeout as sleep } from 'node:timers/promises';
import { GetItemCommand } from '@aws-sdk/client-dynamodb';
import { isWrite, writeUnits, writtenParts } from './requests.js';

// What real DynamoDB and Lambda do, and DynamoDB Local does not.

/** A seeded source of numbers from 0 to 1. */
export function seeded(seed) {
  let state = seed * 7919 + 1;
  const random = () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
  random.pick = (list) => list[Math.floor(random() * list.length)];
  random.some = (list, share) => list.filter(() => random() < share);
  return random;
}

function refusal(type, more = {}, status = 400) {
  return { status, body: { __type: `com.amazonaws.dynamodb.v20120810#${type}`, message: 'Injected.', ...more } };
}

function cancellation(call, Code, isCause = (_, index) => index === 0) {
  return refusal('TransactionCanceledException', {
    CancellationReasons: writtenParts(call).map((part, index) => ({ Code: isCause(part, index) ? Code : 'None' })),
  });
}

export const when = (test, fault) => (call, next) => (test(call) ? fault(call, next) : next());
export const sometimes = (random, share, fault) =>
  when((call) => call.function !== 'authorizer' && random() < share, fault);
export const isTransaction = ({ operation }) => operation === 'TransactWriteItems';

export function once(test, fault) {
  let spent = false;
  return when(
    (call) => !spent && test(call),
    (call, next) => {
      spent = true;
      return fault(call, next);
    },
  );
}

export const throttle = async (call) =>
  isTransaction(call) ? cancellation(call, 'ThrottlingError') : refusal('ProvisionedThroughputExceededException');
export const conflict = when(isTransaction, async (call) => cancellation(call, 'TransactionConflict'));
/** Cancels a transaction for trouble on its first item and a failed condition on all others. */
export const mixedCancellation = (Code) => async (call) =>
  refusal('TransactionCanceledException', {
    CancellationReasons: writtenParts(call).map((_, index) => ({
      Code: index === 0 ? Code : 'ConditionalCheckFailed',
    })),
  });
export const serverError = async () => refusal('InternalServerError', {}, 500);

export async function lostReply(_, next) {
  await next();
  throw Object.assign(new Error('socket hang up'), { code: 'ECONNRESET' });
}

/** Cancels a transaction that shares an item with one that is still running. */
export function overlapsConflict(runningMs = 8) {
  const held = new Set();
  const keyOf = (part) => `${(part.Item ?? part.Key).pk.S} ${(part.Item ?? part.Key).sk.S}`;
  return when(isTransaction, async (call, next) => {
    const keys = writtenParts(call).map(keyOf);
    if (keys.some((key) => held.has(key)))
      return cancellation(call, 'TransactionConflict', (part) => held.has(keyOf(part)));
    for (const key of keys) held.add(key);
    try {
      await sleep(runningMs);
      return await next();
    } finally {
      for (const key of keys) held.delete(key);
    }
  });
}

/** Ends a query early, as the 1 MB limit does. */
export const shortPages = (size) =>
  when(
    ({ operation }) => operation === 'Query',
    ({ input }, next) => next({ ...input, Limit: Math.min(size, input.Limit ?? size) }),
  );

/** Leaves the second half of a batch unprocessed. */
export const unprocessed = when(
  ({ operation }) => operation.startsWith('Batch'),
  async ({ input, operation }, next) => {
    const [[table, batch]] = Object.entries(input.RequestItems);
    const entries = batch.Keys ?? batch;
    if (entries.length < 2) return next();
    const part = (list) => ({ [table]: batch.Keys ? { ...batch, Keys: list } : list });
    const half = Math.ceil(entries.length / 2);
    const reply = await next({ RequestItems: part(entries.slice(0, half)) });
    const left = { [operation === 'BatchGetItem' ? 'UnprocessedKeys' : 'UnprocessedItems']: part(entries.slice(half)) };
    return reply.status === 200 ? { status: 200, body: { ...reply.body, ...left } } : reply;
  },
);

/** An index that stays as it was when each query was first asked; with `empty`, one that has seen nothing yet. */
export function laggingIndex({ empty = false } = {}) {
  const replies = new Map();
  return when(
    ({ input, function: name }) => input.IndexName && name !== 'pending',
    async ({ input }, next) => {
      if (empty) return { status: 200, body: { Items: [], Count: 0 } };
      const key = JSON.stringify(input);
      if (!replies.has(key)) replies.set(key, await next());
      return replies.get(key);
    },
  );
}

/** Queries go on seeing an item as it is now, as they can while the rest of its transaction is visible already. */
export async function unseenWrite({ client, name }, { pk, sk }) {
  const { Item } = await client.send(new GetItemCommand({ TableName: name, Key: { pk: { S: pk }, sk: { S: sk } } }));
  return when(
    ({ operation }) => operation === 'Query',
    async (_, next) => {
      const { status, body } = await next();
      return { status, body: { ...body, Items: body.Items.map((each) => (each.sk.S === sk ? Item : each)) } };
    },
  );
}

/** The invocation makes no call after this one, which is applied or not. */
export function death(test, applied = false) {
  const fault = async (call, next) => {
    if (call.invocation.dead) throw new Error('The function has died.');
    if (call.function === 'authorizer' || !test(call)) return next();
    call.invocation.dead = true;
    fault.struck = true;
    if (applied) await next();
    throw new Error('The function has died.');
  };
  return fault;
}

export function deathAtCall(number, applied) {
  let seen = 0;
  return death(() => ++seen === number, applied);
}

/** A partition that takes so many write units a second. */
export function partitionLimit(unitsPerSecond) {
  let [available, at] = [unitsPerSecond, Date.now()];
  const fault = when(isWrite, (call, next) => {
    available = Math.min(unitsPerSecond, available + ((Date.now() - at) * unitsPerSecond) / 1000);
    at = Date.now();
    if (writeUnits(call) <= available) {
      available -= writeUnits(call);
      return next();
    }
    fault.throttled++;
    return throttle(call);
  });
  fault.throttled = 0;
  return fault;
}

/** Holds the first matching call back until `release`. `reached` settles when it has arrived. */
export function stall(test) {
  let arrive;
  let release;
  const reached = new Promise((resolve) => {
    arrive = resolve;
  });
  const released = new Promise((resolve) => {
    release = resolve;
  });
  const fault = once(test, async (_, next) => {
    arrive();
    await released;
    return next();
  });
  return Object.assign(fault, { reached, release });
}

/** Whether a call is a step of a job, as opposed to its commit, its hand-over or its end. */
export const isStep = (call) =>
  isTransaction(call) && call.input.TransactItems[0].Update?.ExpressionAttributeValues?.[':step'] !== undefined;
