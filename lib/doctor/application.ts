import { asList, field } from '../../functions/shared/scim/json.js';
import { type Check, expectThat } from './check.js';
import type { Patient } from './patient.js';
import type { Probe } from './probe.js';

// What the application and the customer's administrator use.

function realmOf({ scim }: Patient): Probe {
  return scim.at(scim.baseUrl.replace(/\/scim\/v2$/, ''));
}

export const applicationChecks: readonly Check<Patient>[] = [
  {
    name: 'Access',
    advice: 'A WAF or proxy must pass the paths beside /scim/v2 too.',
    async run(patient) {
      const { id, userName } = await patient.newUser();
      const { user, active } = await realmOf(patient).get(`/access?userName=${userName}`);
      expectThat(field(user, 'id') === id && active === true, 'The answer does not show the new user as active.');
      return 'A new user may sign in.';
    },
  },
  {
    // The last change of the run, so that the stream has caught up when the realm is erased.
    name: 'The feed',
    advice: 'No event reaches the bus either. See "ReaderStopped" and "StreamLag" in the runbook.',
    async run(patient) {
      const realm = realmOf(patient);
      let { next } = await realm.get('/events?after=now');
      const { id } = await patient.newUser();
      const startedAt = Date.now();
      const hasArrived = await patient.eventually(async () => {
        const page = await realm.get(`/events?limit=1000&after=${next}`);
        next = page.next;
        return asList(page.events).some((event) => field(field(event, 'data'), 'resourceId') === id);
      });
      expectThat(hasArrived, 'A change has not arrived in the feed in time.');
      return `A change arrived after ${((Date.now() - startedAt) / 1000).toFixed(1)} s.`;
    },
  },
];
