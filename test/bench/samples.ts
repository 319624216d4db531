/** About 600 bytes of JSON, as a provider sends. */
export function person(n) {
  return {
    schemas: [
      'urn:ietf:params:scim:schemas:core:2.0:User',
      'urn:ietf:params:scim:schemas:extension:enterprise:2.0:User',
    ],
    ...attributesOf(n),
  };
}

export function attributesOf(n) {
  return {
    userName: `person${n}@example.com`,
    externalId: `00u${n}`,
    active: true,
    displayName: `Person Number ${n}`,
    title: 'Senior Logistics Analyst',
    name: { givenName: 'Person', familyName: `Number ${n}` },
    emails: [{ value: `person${n}@example.com`, type: 'work', primary: true }],
    phoneNumbers: [{ value: '+1 555 0100', type: 'work' }],
    addresses: [
      { type: 'work', streetAddress: '1 Harbour Road', locality: 'Leeds', postalCode: 'LS1 1AA', country: 'GB' },
    ],
    'urn:ietf:params:scim:schemas:extension:enterprise:2.0:User': {
      department: 'Logistics',
      employeeNumber: String(n),
    },
  };
}

export const patchOf = (...Operations) => ({ schemas: ['urn:ietf:params:scim:api:messages:2.0:PatchOp'], Operations });
export const byName = (n) => `userName eq "person${n}@example.com"`;
export const search = (query) => ['GET', `/Users?${new URLSearchParams(query)}`];
export const accessOf = (n) => `/../../access?userName=person${n}@example.com`;
export const deactivation = patchOf({ op: 'replace', path: 'active', value: false });
