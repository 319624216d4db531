import { type Attribute, attribute, type Schema } from './attribute.js';
import { limits } from './limits.js';

// The built-in schemas: RFC 7643 §3.1 (common), §4.1 (User), §4.2 (Group) and §4.3 (enterprise).

type BuiltInSchema = Required<Schema>;

const readOnly = { mutability: 'readOnly' } as const;
const link = { type: 'reference', caseExact: true } as const;
const external = { ...link, referenceTypes: ['external'] } as const;
// RFC 7643 §2.4: an absent `primary` is false.
const primary = attribute('primary', 'Whether this is the preferred value.', {
  type: 'boolean',
  rules: { whenAbsent: false },
});
const mayBeWrapped = { rules: { mayBeWrapped: true } } as const;

function label(canonicalValues?: string[]): Attribute {
  return attribute('type', 'What the value is used for.', canonicalValues && { canonicalValues });
}

function plural(name: string, description: string, types?: string[], value?: Partial<Attribute>): Attribute {
  return attribute(name, description, {
    multiValued: true,
    subAttributes: [
      attribute('value', 'The value itself.', value),
      attribute('display', 'The value as shown to people.'),
      label(types),
      primary,
    ],
  });
}

/** OneLogin still writes SCIM 1's URNs, which lack `ietf:params` and the resource's name. */
function urnPrefix(middle: string, resource: string): RegExp {
  return new RegExp(`^urn:(?:ietf:params:)?scim:schemas:${middle}:(?:1\\.[01]|2\\.0)(?::${resource})?(?:[:.]|$)`, 'i');
}

export const externalId = attribute('externalId', "The client's own identifier.", { caseExact: true });

export const commonAttributes: readonly Attribute[] = [
  attribute('schemas', 'The schemas in use.', {
    ...readOnly,
    type: 'reference',
    multiValued: true,
    returned: 'always',
  }),
  attribute('id', "The server's identifier.", { ...readOnly, caseExact: true, returned: 'always' }),
  attribute('meta', 'Facts about the stored resource.', {
    ...readOnly,
    subAttributes: [
      attribute('resourceType', 'User or Group.', { ...readOnly, caseExact: true }),
      attribute('created', 'When it was created.', { ...readOnly, type: 'dateTime' }),
      attribute('lastModified', 'When it last changed.', { ...readOnly, type: 'dateTime' }),
      attribute('location', 'Its URL.', { ...readOnly, ...link }),
      attribute('version', 'Its ETag.', { ...readOnly, caseExact: true }),
    ],
  }),
];

export const userName = attribute('userName', 'The name that the user signs in with.', {
  required: true,
  uniqueness: 'server',
});

export const userSchema: BuiltInSchema = {
  id: 'urn:ietf:params:scim:schemas:core:2.0:User',
  name: 'User',
  description: 'User Account',
  prefix: urnPrefix('core', 'User'),
  attributes: [
    userName,
    attribute('name', "The parts of the user's name.", {
      subAttributes: [
        attribute('formatted', 'The whole name.'),
        attribute('familyName', 'The family name.'),
        attribute('givenName', 'The given name.'),
        attribute('middleName', 'Any middle names.'),
        attribute('honorificPrefix', 'A title before the name.'),
        attribute('honorificSuffix', 'A title after the name.'),
      ],
    }),
    attribute('displayName', 'The name shown to people.'),
    attribute('nickName', 'An informal name.'),
    attribute('profileUrl', 'A page about the user.', external),
    attribute('title', 'The job title.'),
    attribute('userType', 'How the user relates to the organization.'),
    attribute('preferredLanguage', 'The language that the user prefers.'),
    attribute('locale', 'The locale for dates, numbers and currency.'),
    attribute('timezone', 'The IANA time zone.'),
    attribute('active', 'Whether the user has access.', {
      type: 'boolean',
      rules: { keptWhenUnset: true, whenAbsent: true },
    }),
    attribute('password', 'Accepted and dropped.', { mutability: 'writeOnly', returned: 'never' }),
    { ...plural('emails', 'Email addresses.', ['work', 'home', 'other']), rules: { maxValues: limits.emails } },
    plural('phoneNumbers', 'Phone numbers.', ['work', 'home', 'mobile', 'fax', 'pager', 'other']),
    plural('ims', 'Instant messaging addresses.', ['aim', 'gtalk', 'icq', 'xmpp', 'msn', 'skype', 'qq', 'yahoo']),
    plural('photos', 'URLs of pictures of the user.', ['photo', 'thumbnail'], external),
    attribute('addresses', 'Postal addresses.', {
      multiValued: true,
      subAttributes: [
        attribute('formatted', 'The whole address.'),
        attribute('streetAddress', 'The street and number.'),
        attribute('locality', 'The city.'),
        attribute('region', 'The state or region.'),
        attribute('postalCode', 'The postal code.'),
        attribute('country', 'The country.'),
        label(['work', 'home', 'other']),
        primary,
      ],
    }),
    attribute('groups', 'The groups of which the user is a direct member.', {
      ...readOnly,
      multiValued: true,
      subAttributes: [
        attribute('value', "The group's id.", { ...readOnly, caseExact: true }),
        attribute('$ref', "The group's URL.", { ...readOnly, ...link, referenceTypes: ['Group'] }),
        attribute('display', "The group's displayName.", readOnly),
        attribute('type', 'Always direct.', { ...readOnly, canonicalValues: ['direct', 'indirect'] }),
      ],
    }),
    plural('entitlements', 'Things that the user is entitled to.', undefined, mayBeWrapped),
    plural('roles', "The user's roles.", undefined, mayBeWrapped),
    plural('x509Certificates', 'Certificates, as base64 of DER.', undefined, { type: 'binary', caseExact: true }),
  ],
};

export const enterpriseSchema: BuiltInSchema = {
  id: 'urn:ietf:params:scim:schemas:extension:enterprise:2.0:User',
  name: 'EnterpriseUser',
  description: 'Enterprise User',
  prefix: urnPrefix('extension:enterprise', 'User'),
  attributes: [
    attribute('employeeNumber', "The organization's number for the user."),
    attribute('costCenter', 'The cost center.'),
    attribute('organization', 'The organization.'),
    attribute('division', 'The division.'),
    attribute('department', 'The department.'),
    attribute('manager', "The user's manager.", {
      subAttributes: [
        // OneLogin's template has SCIM 1's name for it.
        attribute('value', "The manager's id.", { caseExact: true, rules: { alias: 'managerId' } }),
        attribute('$ref', "The manager's URL.", { ...link, referenceTypes: ['User'] }),
        // Writable, because providers send it and the manager need not be in the realm.
        attribute('displayName', "The manager's name."),
      ],
    }),
  ],
};

export const groupName = attribute('displayName', "The group's name.", { required: true, uniqueness: 'server' });
export const memberValue = attribute('value', "The member's id.", { mutability: 'immutable', caseExact: true });

export const members = attribute('members', 'The users and groups in the group.', {
  multiValued: true,
  subAttributes: [
    memberValue,
    attribute('$ref', "The member's URL.", { mutability: 'immutable', ...link, referenceTypes: ['User', 'Group'] }),
    attribute('type', 'User or Group.', { mutability: 'immutable', canonicalValues: ['User', 'Group'] }),
    // On request only, since it costs a read of each member.
    attribute('display', "The member's current name.", { ...readOnly, returned: 'request' }),
  ],
});

export const groupSchema: BuiltInSchema = {
  id: 'urn:ietf:params:scim:schemas:core:2.0:Group',
  name: 'Group',
  description: 'Group',
  prefix: urnPrefix('core', 'Group'),
  attributes: [groupName, members],
};

export const builtInSchemas: readonly BuiltInSchema[] = [userSchema, groupSchema, enterpriseSchema];
