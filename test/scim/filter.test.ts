import fc from 'fast-check';
import { bindFilter } from '../../functions/shared/scim/filter/bind.js';
import { matches } from '../../functions/shared/scim/filter/evaluate.js';
import { parseFilter } from '../../functions/shared/scim/filter/parse.js';
import { operators, printFilter } from '../../functions/shared/scim/filter/syntax.js';
import { profiles } from '../../functions/shared/scim/profile.js';
import { ENTERPRISE, USER } from '../support/client.js';

const user = {
  schemas: [USER, ENTERPRISE],
  id: 'Ab1',
  externalId: '007',
  userName: 'Zoë "Z" Vale',
  nickName: '',
  displayName: 'ΟΔΟΣ',
  active: false,
  name: { familyName: 'Vale' },
  emails: [
    { type: 'work', value: 'zoe@example.com', primary: true },
    { type: 'home', value: 'z@example.org' },
  ],
  [ENTERPRISE]: { department: 'Docks', manager: { value: 'm1' } },
  meta: { created: '2026-03-01T12:00:00.000Z' },
};
const bind = (text) => bindFilter(parseFilter(text), profiles.standard.types.User);

test.each([
  ['USERNAME Eq "zoë \\"z\\" vale"', true],
  ['userName eq "zoe\u0308 \\u0022z\\u0022 ＶＡＬＥ"', true],
  ['userName eq "zoe \\"z\\" vale"', false],
  ['displayName sw "οδοσ" and displayName ew "ς"', true],
  ['id eq "ab1"', false],
  ['id eq Ab1 and externalId eq 007', true],
  ['externalId eq 7', false],
  ['userName co "ë" and userName sw "z" and userName ew "LE"', true],
  [
    'name.familyName gt "v" and name.familyName ge "VALE" and name.familyName lt "w" and name.familyName le "vale"',
    true,
  ],
  ['active eq "False"', true],
  ['active ne FALSE', false],
  ['title pr or nickName pr', false],
  ['title eq null and name ne null and title ne "x"', true],
  ['name pr or title pr and nickName pr', true],
  ['(name pr or title pr) and nickName pr', false],
  ['not (title pr) and not(active eq true)', true],
  ['emails[type eq "work" and value ew ".org"]', false],
  ['emails.type eq "work" and emails.value ew ".org"', true],
  ['emails[ type eq "home" ].value eq "z@example.org"', true],
  ['emails[type eq "work"].value eq "z@example.org"', false],
  ['emails[not (primary eq "True")]', true],
  ['emails co "example.org"', true],
  ['meta.created eq "2026-03-01T13:00:00+01:00"', true],
  ['meta.created gt "2026-03-01T12:30:00+01:00"', true],
  ['meta.created lt "2026-03-01T12:00:00.0000001Z" or meta.created lt "2026-03-01T12:00:00.001Z"', true],
  ['meta.created ge "2026-03-02"', false],
  [`${USER}:name.familyName eq "Vale" and ${ENTERPRISE.toUpperCase()}:department eq docks`, true],
  ['manager eq "m1" and department pr', true],
  [`schemas eq "${ENTERPRISE}"`, true],
])('%s is %s', (text, expected) => {
  expect(matches(bind(text), user)).toBe(expected);
});

test.each([
  ['userName', /position 9: expected an operator/],
  ['userName eq', /position 12: expected a value/],
  ['userName eq "a', /position 13: the string has no closing quote/],
  ["userName eq 'a", /position 13: the string has no closing quote/],
  ['userName eq two words', /position 17: expected "and"/],
  ['(title pr', /position 10: expected "\)"/],
  ['title pr and', /position 13: expected an attribute/],
  ['title pr and shoe eq 4', /position 14: "shoe" is not an attribute/],
  ['emails[shoe pr]', /position 8/],
  ['active gt true', /gt does not apply to active/],
  ['active eq maybe', /compared with a boolean/],
  ['meta.created gt "2026-02-30"', /compared with a dateTime/],
  ['name eq "x"', /name is complex/],
  ['title[value pr]', /no sub-attributes/],
  ['password eq "x"', /never stored/],
  [`${'('.repeat(33)}title pr${')'.repeat(33)}`, /32 levels/],
  [`title eq "${'x'.repeat(8192)}"`, /8 KB/],
])('refusal %#', (text, message) => {
  expect(() => bind(text)).toThrow(
    expect.objectContaining({ scimType: 'invalidFilter', message: expect.stringMatching(message) }),
  );
});

test.each([
  ['userName eq "dom\\user"', /position 13: .*backslashes/],
  ["userName eq 'a'", /double quotes/],
])('the basic profile refuses %s', (text, message) => {
  expect(() => parseFilter(text, { lenient: false })).toThrow(message);
});

test('the deepest and the widest filters parse', () => {
  expect(matches(bind(`${'not ('.repeat(32)}name pr${')'.repeat(32)}`), user)).toBe(true);
  expect(parseFilter(Array(700).fill('(a pr)').join(' or ')).terms).toHaveLength(700);
});

test('printing and parsing round-trips', () => {
  const path = fc.constantFrom('a', 'name.givenName', '$ref', `${ENTERPRISE}:manager.value`, 'order', 'notes', 'and');
  const { filter } = fc.letrec((tie) => ({
    filter: fc.oneof(
      { maxDepth: 4 },
      fc.record({
        kind: fc.constant('compare'),
        path,
        operator: fc.constantFrom(...operators),
        value: fc.option(fc.string({ unit: 'binary', maxLength: 6 })),
      }),
      fc.record({ kind: fc.constant('present'), path }),
      fc.record({ kind: fc.constant('not'), term: tie('filter') }),
      fc.record({ kind: fc.constant('valuePath'), path, term: tie('filter') }),
      fc.record({ kind: fc.constantFrom('and', 'or'), terms: fc.array(tie('filter'), { minLength: 2, maxLength: 3 }) }),
    ),
  }));
  const withoutPositions = (syntax) =>
    JSON.parse(JSON.stringify(syntax, (key, value) => (key === 'position' || key === 'literal' ? undefined : value)));
  fc.assert(
    fc.property(filter, (syntax) => {
      expect(withoutPositions(parseFilter(printFilter(syntax)))).toEqual(withoutPositions(syntax));
    }),
    { seed: 7644, numRuns: 500 },
  );
});
