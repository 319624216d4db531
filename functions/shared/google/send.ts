import { setTimeout as sleep } from 'node:timers/promises';
import { asList, field, isObject, type JsonObject } from '../scim/json.js';
import { googleSettings } from './settings.js';

/** Google's refusal, or its silence. The message is ours: Google's own could quote a token. */
export class GoogleError extends Error {
  constructor(
    message: string,
    readonly status?: number,
    /** Google's code for the cause, such as `forbidden` or `invalid_grant`. */
    readonly reason?: string,
  ) {
    super(message);
    this.name = 'GoogleError';
  }

  /** Throttling, a fault of Google's, or no whole answer. */
  get mayPass(): boolean {
    return this.isThrottled || this.status === undefined || this.status >= 500;
  }

  get isThrottled(): boolean {
    return this.status === 429 || (this.status === 403 && /limitExceeded|quotaExceeded/i.test(this.reason ?? ''));
  }
}

export interface GoogleCall {
  /** What the call is for, as it reads after "when asked". */
  readonly purpose: string;
  readonly url: string;
  readonly form?: Readonly<Record<string, string>>;
  readonly accessToken?: string;
  /** The answer's status says all. */
  readonly ignoreBody?: boolean;
}

/** Google's quota is by the minute, so the pauses of a throttled call add up to more than one. */
const RETRIES = { throttled: 8, failed: 5 } as const;
const CALL_MS = 30_000;

/** Sends a call, and again with growing pauses while its trouble may pass, but not beyond `until`. */
export async function send(call: GoogleCall, until: number): Promise<JsonObject> {
  const { firstPauseMs = 250 } = googleSettings();
  for (let attempt = 0; ; attempt++) {
    const answer = await sendOnce(call, until);
    if (!(answer instanceof GoogleError)) return answer;
    const pause = firstPauseMs * 2 ** attempt * (1 + Math.random() / 2);
    const retries = answer.isThrottled ? RETRIES.throttled : RETRIES.failed;
    if (!answer.mayPass || attempt >= retries || Date.now() + pause >= until) throw answer;
    await sleep(pause);
  }
}

async function sendOnce(call: GoogleCall, until: number): Promise<JsonObject | GoogleError> {
  const { purpose, url, form, accessToken, ignoreBody } = call;
  // AbortSignal.timeout throws on a fraction.
  const msLeft = Math.ceil(until - Date.now());
  const response = await fetch(url, {
    method: form ? 'POST' : 'GET',
    body: form && new URLSearchParams(form),
    headers: accessToken ? { Authorization: `Bearer ${accessToken}` } : {},
    redirect: 'error',
    signal: AbortSignal.timeout(Math.max(1_000, Math.min(CALL_MS, msLeft))),
  }).catch(() => undefined);
  const body = (await response?.json().catch(() => undefined)) as JsonObject | undefined;
  if (response?.ok && ignoreBody) return {};
  if (response?.ok && isObject(body) && body.error === undefined) return body;
  if (!response || response.ok) return new GoogleError(`Google gave no whole answer when asked ${purpose}.`);
  const { status } = response;
  const reason = reasonOf(body);
  return new GoogleError(
    `Google answered ${status}${reason ? ` (${reason})` : ''} when asked ${purpose}.`,
    status,
    reason,
  );
}

/** OAuth's errors are a code. The directory's are an object, with a list of reasons. */
function reasonOf(body: JsonObject | undefined): string | undefined {
  const error = field(body, 'error');
  if (error === undefined) return undefined;
  const reason = isObject(error) ? field(asList(error.errors)[0], 'reason') : error;
  return typeof reason === 'string' && /^[a-z_]{1,40}$/i.test(reason) ? reason : 'unknown';
}
