import { field } from '../../functions/shared/scim/json.js';
import { type Check, expectThat } from './check.js';
import { byName, idsIn, type Patient } from './patient.js';

// What API Gateway's documentation leaves open, and what a firewall breaks.

const ENCODE = 'Okta and Entra ID encode these. Have any other client percent-encode its queries.';

function pathCheck(name: string, endpoint: string, advice: string): Check<Patient> {
  return {
    name,
    advice,
    async run(patient) {
      const { id, userName } = await patient.newUser();
      const found = idsIn(await patient.scim.get(`${endpoint}?${byName(userName)}`));
      expectThat(found.join() === id, `${endpoint} does not find what /Users created.`);
      return `${endpoint} is served.`;
    },
  };
}

function queryCheck(
  name: string,
  advice: string,
  queryFor: (userName: string) => string,
  prefix?: string,
): Check<Patient> {
  return {
    name,
    advice,
    async run(patient) {
      const { id, userName } = await patient.newUser(prefix);
      const query = queryFor(userName);
      expectThat((await patient.find(query)).join() === id, `${query} does not find its user.`);
      return 'The filter arrives unchanged.';
    },
  };
}

export const gatewayChecks: readonly Check<Patient>[] = [
  pathCheck('Lower-case /users', '/users', 'Have clients write /Users and /Groups.'),
  pathCheck('A doubled slash', '//Users', 'Have customers enter the base URL without a closing slash.'),
  queryCheck('Raw quotes in a query', ENCODE, (name) => `filter=userName%20eq%20"${name}"`),
  queryCheck('Raw brackets in a query', ENCODE, (name) => `${byName(name)}%20and%20not%20(emails[type%20pr])`),
  queryCheck(
    'An encoded % in a query',
    'Something in front of the function decodes queries twice, or not at all. Check any proxy.',
    byName,
    '100%41',
  ),
  {
    name: 'meta.location',
    advice: 'A proxy in front must keep the Host header. For a name of your own, use the domain prop.',
    async run(patient) {
      const path = `/Users/${(await patient.newUser()).id}`;
      const location = field((await patient.scim.get(path)).meta, 'location');
      expectThat(
        location === patient.scim.baseUrl + path,
        `It is ${JSON.stringify(location)}, and not under ${patient.scim.baseUrl}.`,
      );
      return 'It names this host.';
    },
  },
  {
    name: 'A large body',
    advice: "Large groups need such bodies. Set the WAF's rule SizeRestrictions_BODY to Count.",
    async run({ scim }) {
      await scim.create('/Users', { userName: 'large', title: 'large '.repeat(25_000) });
      return 'A body of 150 KB gets through.';
    },
  },
  {
    name: 'No User-Agent',
    advice: "Entra ID may send none. Set the WAF's rule NoUserAgent_HEADER to Count.",
    async run({ scim }) {
      await scim.send({ path: '/Users?count=1', headers: { 'User-Agent': undefined } });
      return 'A request without one gets through.';
    },
  },
];
