import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { ClientRequest } from 'node:http';

export const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];

/** The milliseconds that some work takes, its HTTP calls, and its rounds: the most calls that came one after another. */
export async function measure(work) {
  let calls = 0;
  let rounds = 0;
  const roundOf = new WeakMap();
  const listeners = Object.entries({
    'http.client.request.start': ({ request }) => {
      calls++;
      roundOf.set(request, rounds + 1);
    },
    'http.client.response.finish': ({ request }) => {
      rounds = Math.max(rounds, roundOf.get(request) ?? 0);
    },
  });
  for (const [channel, listener] of listeners) subscribe(channel, listener);
  const start = performance.now();
  await work();
  const ms = performance.now() - start;
  for (const [channel, listener] of listeners) unsubscribe(channel, listener);
  return { ms, calls, rounds };
}

/** Holds back every HTTP call of this process, whoever's SDK makes it, as a network would. */
export async function withDelay(ms, work) {
  const { end } = ClientRequest.prototype;
  ClientRequest.prototype.end = function (...values) {
    setTimeout(() => end.apply(this, values), ms);
    return this;
  };
  try {
    return await work();
  } finally {
    ClientRequest.prototype.end = end;
  }
}

/** The calls of some work, with their order in time. They are decoded afterwards, so that recording costs next to nothing. */
export async function record(client, work) {
  const calls = [];
  let clock = 0;
  const handler = client.config.requestHandler;
  const { handle } = handler;
  handler.handle = async (request, options) => {
    const call = { request, began: clock++, chunks: [] };
    calls.push(call);
    const result = await handle.call(handler, request, options);
    call.ended = clock++;
    const { body } = result.response;
    const { emit } = body;
    body.emit = (name, ...values) => {
      if (name === 'data') call.chunks.push(values[0]);
      return emit.call(body, name, ...values);
    };
    return result;
  };
  const { ms, rounds } = await measure(work).finally(() => Object.assign(handler, { handle }));
  const decode = ({ request, chunks, ...order }) => {
    const text = new TextDecoder().decode(request.body);
    return {
      ...order,
      text,
      operation: request.headers['x-amz-target'].split('.')[1],
      input: JSON.parse(text),
      output: JSON.parse(Buffer.concat(chunks).toString()),
    };
  };
  return { ms, rounds, calls: calls.map(decode) };
}

export function printTable(title, rows) {
  const cell = (value) =>
    typeof value === 'number' ? value.toLocaleString('en', { maximumFractionDigits: value < 100 ? 2 : 0 }) : value;
  const line = (cells) => `| ${cells.map(cell).join(' | ')} |`;
  const head = Object.keys(rows[0]);
  console.log(
    [
      `\n## ${title}\n`,
      line(head),
      `|${'---|'.repeat(head.length)}`,
      ...rows.map((row) => line(Object.values(row))),
    ].join('\n'),
  );
}
