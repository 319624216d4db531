import { randomBytes } from 'node:crypto';

// `scim doctor` works in realms of this form. Their events stay off the bus, and they raise no warning.

const TENANT = 'scim-doctor';

interface Named {
  readonly tenant: string;
  readonly realm: string;
}

export function newDoctorRealm(): Named {
  return { tenant: TENANT, realm: `check-${randomBytes(12).toString('hex')}` };
}

export function isDoctorRealm({ tenant, realm }: Named): boolean {
  return tenant === TENANT && /^check-[0-9a-f]{24}$/.test(realm);
}
