import { jest } from '@jest/globals';
import { readOperations } from '../../functions/shared/scim/patch/request.js';
import { profiles } from '../../functions/shared/scim/profile.js';
import { applyPatch } from '../../functions/shared/scim/requested-state.js';
import { times } from '../support/client.js';

const DEPOT = 'urn:example:depot:2.0:User';
const groups = times(3_000, (n) => ({ value: `g${n}`, display: `Group ${n}`, type: 'direct' }));
const stored = {
  userName: 'nora',
  active: true,
  roles: times(5_000, (n) => ({ value: `r${n}` })),
  [DEPOT]: { badges: times(2_000, (n) => ({ value: `b${n}` })) },
};
const patch = (...Operations) =>
  applyPatch(profiles.standard.types.User, readOperations({ Operations }), { stored, shown: { ...stored, groups } });
const deactivate = { op: 'replace', path: 'active', value: false };
const TOO_MUCH = /visit more than the limit/;
const long = 'é'.repeat(30_000);

test.each([
  ['a long value to remove', [{ op: 'remove', path: 'roles', value: [{ value: long }] }]],
  ['a long value to lay over each', [{ op: 'replace', path: 'roles.display', value: long }]],
  ['a long value for those that match', [{ op: 'add', path: 'roles[type eq "x"].value', value: long }]],
  ['long filters', times(10, () => ({ op: 'remove', path: `roles[value eq "${long.slice(0, 3_000)}"]` }))],
  ['groups named without their ids', [{ op: 'add', path: 'groups', value: times(2_000, () => ({ type: 'direct' })) }]],
  ['many filters on groups', times(2_000, () => ({ op: 'remove', path: 'groups[value eq "x"]' }))],
])('the limit on work counts %s', (_, operations) => {
  expect(() => patch(...operations)).toThrow(TOO_MUCH);
});

test('one change of usual length for each of many custom values stays within the limit', () => {
  const badges = (value) => ({ userName: 'nora', [DEPOT]: { badges: times(300, (n) => ({ type: `t${n}`, value })) } });
  const value = 'x'.repeat(150);
  const Operations = times(300, (n) => ({ op: 'replace', path: `${DEPOT}:badges[type eq "t${n}"].value`, value }));
  const before = { stored: badges('old'), shown: {} };
  expect(applyPatch(profiles.standard.types.User, readOperations({ Operations }), before).attributes).toEqual(
    badges(value),
  );
});

test('a custom change past the limit is left out, and the deactivation beside it holds', () => {
  const value = Object.fromEntries(times(2_000, (n) => [`key${n}`, 1]));
  const { attributes, ignored } = patch({ op: 'add', path: `${DEPOT}:badges[value pr]`, value }, deactivate);
  expect(attributes).toEqual({ ...stored, active: false });
  expect(JSON.stringify(ignored.notes)).toMatch(TOO_MUCH);
});

test.each([
  ['groups', groups.toReversed()],
  ['groups.value', groups.map(({ value }) => value)],
  ['groups.display', groups.map(({ display }) => display.toUpperCase())],
])('a deactivation may repeat thousands of %s, but not leave one out', (path, value) => {
  expect(patch({ op: 'replace', path, value }, deactivate).attributes.active).toBe(false);
  expect(() => patch({ op: 'replace', path, value: value.slice(1) })).toThrow(/read-only/);
});

describe('a stored text is worked out once, however often it is compared', () => {
  const wrapped = '{"value":"x","id":"7"}';
  const shown = { groups: [{ value: 'g', display: 'Ｇroup' }] };
  const add = (value) => ({ op: 'add', path: 'roles', value });

  function costOf(Operations) {
    const spies = [jest.spyOn(JSON, 'parse'), jest.spyOn(String.prototype, 'normalize')];
    try {
      const roles = [wrapped, '{"broken', 'Ｗide'].map((value) => ({ value }));
      const before = { stored: { userName: 'nora', roles }, shown };
      applyPatch(profiles.standard.types.User, readOperations({ Operations }), before);
      return spies.reduce((calls, spy) => calls + spy.mock.calls.length, 0);
    } finally {
      for (const spy of spies) spy.mockRestore();
    }
  }

  test.each([
    ['added again', (n) => [add(times(n, () => 'x'))]],
    ['set against values to remove', (n) => [{ op: 'remove', path: 'roles', value: times(n, String) }]],
    ['rewritten in turns', (n) => times(n, () => [{ op: 'add', path: 'roles.display', value: 'd' }, add([])]).flat()],
    ["a group's name", (n) => times(n, () => ({ op: 'remove', path: 'groups.display', value: 'z' }))],
  ])('%s', (_, operationsOf) => {
    const once = costOf(operationsOf(1));
    expect(once).toBeGreaterThan(0);
    expect(costOf(operationsOf(50))).toBe(once);
  });
});
