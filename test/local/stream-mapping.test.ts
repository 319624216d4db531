import { jest } from '@jest/globals';
import { logOutput } from '../../functions/shared/log.js';
import { StreamMapping } from '../../lib/local/stream-mapping.js';
import { times } from '../support/client.js';

const recordOf = (number, kind = 'User') => ({
  dynamodb: { SequenceNumber: String(number), NewImage: { kind: { S: kind } } },
});
const numbersOf = ({ Records }) => Records.map(({ dynamodb }) => Number(dynamodb.SequenceNumber));
const done = { batchItemFailures: [] };

async function untilIdle(mapping) {
  while (!mapping.isIdle) await new Promise((resolve) => setTimeout(resolve, 5));
}

test('what is read while the function works becomes its next batches, in order and filtered', async () => {
  let release;
  const held = new Promise((resolve) => {
    release = resolve;
  });
  const invoke = jest.fn(() => held);
  const mapping = new StreamMapping('changes', invoke, new AbortController().signal);
  mapping.offer([recordOf(0), recordOf(-1, 'credential')]);
  for (let number = 1; number <= 120; number++) mapping.offer([recordOf(number)]);
  expect([invoke.mock.calls.length, mapping.isIdle]).toEqual([1, false]);
  release(done);
  await untilIdle(mapping);
  expect(invoke.mock.calls.map(([, event]) => numbersOf(event))).toEqual([
    [0],
    times(100, (index) => index + 1),
    times(20, (index) => index + 101),
  ]);
});

test('a batch comes again whole after an error, and from the first failed record after a report', async () => {
  const logged = jest.spyOn(logOutput, 'write').mockImplementation(() => {});
  const invoke = jest
    .fn(async () => done)
    .mockRejectedValueOnce(new Error('Injected.'))
    .mockResolvedValueOnce({ batchItemFailures: [{ itemIdentifier: '2' }] });
  const mapping = new StreamMapping('changes', invoke, new AbortController().signal);
  mapping.offer([1, 2, 3].map((number) => recordOf(number)));
  mapping.offer([recordOf(4)]);
  await untilIdle(mapping);
  expect(invoke.mock.calls.map(([, event]) => numbersOf(event))).toEqual([[1, 2, 3], [1, 2, 3], [2, 3], [4]]);
  expect(logged).toHaveBeenCalledWith(expect.stringContaining('Injected.'));
});

test('the end of the run ends the retries', async () => {
  const run = new AbortController();
  const invoke = jest.fn(async () => ({ batchItemFailures: [{ itemIdentifier: '1' }] }));
  const mapping = new StreamMapping('changes', invoke, run.signal);
  mapping.offer([recordOf(1)]);
  run.abort();
  await untilIdle(mapping);
  expect(invoke).toHaveBeenCalledTimes(1);
});
