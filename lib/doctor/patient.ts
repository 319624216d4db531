import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { asList, field, type JsonObject } from '../../functions/shared/scim/json.js';
import type { ApplicationId, RealmId, ScimAdmin } from '../admin/index.js';
import type { Probe } from './probe.js';

/** What the checks of the service work with. Each makes what it needs, so that one failure causes no other. */
export class Patient {
  constructor(
    readonly admin: ScimAdmin,
    readonly id: ApplicationId,
    /** A second throwaway realm, which the token must not reach. */
    readonly other: RealmId,
    readonly scim: Probe,
    private readonly pace: { readonly signal: AbortSignal; readonly patienceMs: number },
  ) {}

  async newUser(prefix = 'doctor'): Promise<{ id: string; userName: string }> {
    const userName = `${prefix}-${randomUUID()}`;
    return { id: await this.scim.create('/Users', { userName, active: true }), userName };
  }

  /** The ids that a query finds. The query is sent as it is. */
  async find(query: string): Promise<string[]> {
    return idsIn(await this.scim.get(`/Users?${query}`));
  }

  /** Whether something comes true in time. */
  async eventually(isTrue: () => Promise<boolean>): Promise<boolean> {
    const { signal, patienceMs } = this.pace;
    for (const until = Date.now() + patienceMs; !(await isTrue()); await sleep(500))
      if (Date.now() > until || signal.aborted) return false;
    return true;
  }
}

export function idsIn(list: JsonObject): string[] {
  return asList(list.Resources).map((resource) => String(field(resource, 'id')));
}

export function byName(userName: string): string {
  return `filter=${encodeURIComponent(`userName eq "${userName}"`)}`;
}
