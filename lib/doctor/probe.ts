import { once } from 'node:events';
import http, { type IncomingHttpHeaders, type IncomingMessage } from 'node:http';
import https from 'node:https';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { field, isObject, type Json, type JsonObject } from '../../functions/shared/scim/json.js';
import { parseEmbedded } from '../../functions/shared/scim/json-text.js';
import { Diagnosis } from './check.js';

export interface Answer {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  readonly text: string;
  /** Empty unless the text is a JSON object. */
  readonly body: JsonObject;
}

export interface Request {
  readonly method?: string;
  /** Sent as it is, without any escaping. */
  readonly path: string;
  readonly body?: Json;
  /** Undefined takes a header out. */
  readonly headers?: Readonly<Record<string, string | undefined>>;
  /** @default any 2xx */
  readonly expect?: number;
}

/** Sends requests as a provider would. It does without fetch, which escapes queries and adds a User-Agent. */
export class Probe {
  constructor(
    readonly baseUrl: string,
    private readonly token?: string,
  ) {}

  at(baseUrl: string): Probe {
    return new Probe(baseUrl, this.token);
  }

  async get(path: string): Promise<JsonObject> {
    return (await this.send({ path })).body;
  }

  /** Returns the new resource's id. */
  async create(path: string, body: JsonObject): Promise<string> {
    return String((await this.send({ method: 'POST', path, body, expect: 201 })).body.id);
  }

  /** Throws, with what it saw, unless the status is the expected one. */
  async send(request: Request): Promise<Answer> {
    const { method = 'GET', path, expect } = request;
    const what = `${method} ${path.replace(/link=.*/, 'link=…') || '/'}`;
    const answer = await this.patiently(request).catch((error: Error) => {
      throw new Diagnosis(
        `${what} got no answer from ${new URL(this.baseUrl).origin}: ${error.message}. Check the host's DNS record and certificate.`,
      );
    });
    const { status, body, headers } = answer;
    if (expect ? status === expect : status < 300) return answer;
    const seen = `${what} gave ${status}${expect ? `, not ${expect}` : ''}: ${JSON.stringify(field(body, 'detail') ?? answer.text.slice(0, 120))}.`;
    if (status < 500) throw new Error(seen);
    throw new Diagnosis(
      `${seen} Look for the request id ${headers['x-request-id']} in the log. If it is not there, Lambda may be throttled: raise the account's concurrency.`,
    );
  }

  /** Comes back after a 429, as a provider does, since the realm's limit may be lower than the doctor's pace. */
  private async patiently(request: Request, retries = 3): Promise<Answer> {
    const answer = await this.exchange(request);
    if (answer.status !== 429 || retries === 0) return answer;
    await sleep(1_000);
    return this.patiently(request, retries - 1);
  }

  private async exchange({ method, path, body, headers }: Request): Promise<Answer> {
    const url = new URL(this.baseUrl);
    const all = {
      'User-Agent': 'scim-doctor',
      'Content-Type': 'application/scim+json',
      Authorization: this.token && `Bearer ${this.token}`,
      ...headers,
    };
    const request = (url.protocol === 'https:' ? https : http).request(url, {
      method,
      path: url.pathname + path,
      headers: Object.fromEntries(Object.entries(all).filter(([, value]) => value !== undefined)),
      agent: false,
      signal: AbortSignal.timeout(35_000),
    });
    request.end(body === undefined || typeof body === 'string' ? body : JSON.stringify(body));
    const [response] = (await once(request, 'response')) as [IncomingMessage];
    const received = await text(response);
    const parsed = parseEmbedded(received);
    return {
      status: response.statusCode ?? 0,
      headers: response.headers,
      text: received,
      body: isObject(parsed) ? parsed : {},
    };
  }
}
