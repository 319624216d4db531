import { GROUP, refs, refusal, USER } from '../support/client.js';
import { useService } from '../support/service.js';

const service = useService();

describe.each(['basic', 'standard'])('on a %s realm', (profile) => {
  const basic = profile === 'basic';
  const type = basic ? 'text/json;charset=UTF-8' : 'application/scim+json';
  const metaOf = (resourceType) =>
    basic ? { resourceType } : expect.objectContaining({ resourceType, location: expect.any(String) });
  const listOf = (resources) =>
    basic ? resources : expect.objectContaining({ totalResults: resources.length, Resources: resources });
  const exchange = async (request, status, body) => {
    const reply = await request;
    expect([reply.status, reply.headers['content-type'], reply.body]).toEqual([status, type, body]);
    return reply.body;
  };

  test(`loose tokens and paths are ${basic ? 'refused' : 'accepted'}, and discovery is also under /scim`, async () => {
    const client = await service.realm({ profile });
    for (const Authorization of [client.token, `Bearer Bearer ${client.token}`])
      expect((await client.get('/Users', { Authorization })).status).toBe(basic ? 401 : 200);
    for (const path of ['//Users', '/ServiceProviderConfigs', '/scim/ServiceProviderConfigs'])
      expect([path, (await client.get(path)).status]).toEqual([path, basic ? 404 : 200]);
    for (const path of ['/ServiceProviderConfig', '/ResourceTypes', '/Schemas'])
      expect(await client.read(`/scim${path}`)).toEqual(await client.read(path));
  });

  test('a user is created, read, replaced, searched and deleted', async () => {
    const client = await service.realm({ profile });
    const sent = {
      schemas: [USER],
      userName: 'test.user@example.com',
      emails: [{ primary: true, value: 'test.user@example.com' }],
      displayName: 'Test User',
      ...(!basic && { active: true }),
    };
    const created = await exchange(client.post('/Users', sent, { 'Content-Type': 'application/json' }), 201, {
      ...sent,
      id: expect.any(String),
      meta: metaOf('User'),
    });
    const path = `/Users/${created.id}`;
    await exchange(client.get(path), 200, created);
    const replaced = await exchange(client.put(path, { ...sent, displayName: 'NEW' }), 200, {
      ...created,
      displayName: 'NEW',
      meta: metaOf('User'),
    });
    const other = await client.user({ displayName: 'Other' });
    await exchange(
      client.get('/Users?filter=username eq "test.user@example.com"&startIndex=1&count=100'),
      200,
      listOf([replaced]),
    );
    await exchange(client.get('/Users?filter=username ne "TEST.user@example.com"'), 200, listOf([other]));
    await exchange(client.delete(path), basic ? 200 : 204, undefined);
    await exchange(client.get(path), 404, refusal(404).body);
  });

  test('a group is created, read, replaced, searched and deleted', async () => {
    const client = await service.realm({ profile });
    const [a, b] = await client.users(2, () => ({ displayName: 'Someone' }));
    const shown = (displayName, ids) => ({
      schemas: [GROUP],
      id: expect.any(String),
      displayName,
      ...(!basic && {
        members: ids.sort().map((value) => ({ value, type: 'User', $ref: `${client.baseUrl}/Users/${value}` })),
      }),
      meta: metaOf('Group'),
    });
    const { id } = await exchange(
      client.post('/Groups', { schemas: [GROUP], displayName: 'Test', members: refs([a, b]) }),
      201,
      shown('Test', [a, b]),
    );
    await exchange(client.get(`/Groups/${id}`), 200, shown('Test', [a, b]));
    await exchange(client.put(`/Groups/${id}`, { displayName: 'New', members: refs([a]) }), 200, shown('New', [a]));
    expect((await service.items(client)).filter(({ sk }) => sk.startsWith('MEMBER#')).map(({ sk }) => sk)).toEqual([
      `MEMBER#${id}#${a}`,
    ]);
    await exchange(
      client.get('/Groups?filter=displayname eq "New"&startIndex=1&count=100'),
      200,
      listOf([shown('New', [a])]),
    );
    await exchange(client.get('/Groups?filter=displayname ne "New"'), 200, listOf([]));
    await exchange(client.delete(`/Groups/${id}`), basic ? 200 : 204, undefined);
    await service.settle(client);
  });

  test.each(['', '/scim'])('discovery under "%s" tells the truth', async (prefix) => {
    const client = await service.realm({ profile });
    const supported = { supported: !basic };
    expect(await client.read(`${prefix}/ServiceProviderConfig`)).toMatchObject({
      patch: supported,
      bulk: supported,
      sort: supported,
      etag: supported,
      pagination: { cursor: !basic },
    });
    const { Resources: types } = await client.read(`${prefix}/ResourceTypes`);
    expect(types.map(({ endpoint }) => endpoint)).toEqual(['/Users', '/Groups']);
    expect(await client.read(`${prefix}/ResourceTypes/User`)).toEqual(types[0]);
    expect((await client.read(`${prefix}/Schemas`)).totalResults).toBe(basic ? 2 : 3);
    expect((await client.read(`${prefix}/Schemas/${encodeURIComponent(USER)}`)).attributes).toHaveLength(
      basic ? 3 : 21,
    );
    expect((await client.read(`${prefix}/Schemas/${GROUP}`)).attributes).toMatchObject([
      { required: !basic },
      { returned: basic ? 'never' : 'default' },
    ]);
    expect(await client.get(`${prefix}/Schemas/urn:none`)).toMatchObject(refusal(404));
    expect(await client.get(`${prefix}/Schemas?filter=id%20pr`)).toMatchObject(refusal(403));
  });
});

describe('the basic profile', () => {
  let client;
  beforeAll(async () => {
    client = await service.realm({ profile: 'basic' });
  });

  test.each([
    [{ displayName: undefined }, /displayName is required/],
    [{ userName: undefined }, /userName is required/],
    [{ emails: [{ value: 'a@example.com', primary: false }] }, /primary must be true/],
    [{ emails: [{ value: 'a@example.com' }] }, /primary is required/],
    [{ emails: [{ primary: true }] }, /value is required/],
    [{ emails: [{ value: 'no address', primary: true }] }, /valid email/],
    [{ emails: ['a', 'b'].map((name) => ({ value: `${name}@example.com`, primary: true })) }, /limit of 1/],
  ])('refuses the user %j', async (sent, detail) => {
    expect(await client.post('/Users', { userName: 'a', displayName: 'A', ...sent })).toMatchObject(
      refusal(400, 'invalidValue', detail),
    );
  });

  test('ignores other attributes, and never returns members or groups', async () => {
    const user = await client.user({ displayName: 'A', active: false, externalId: 'x', title: 7 });
    const group = await client.group([user.id], { displayName: undefined });
    expect(Object.keys(await client.read(`/Users/${user.id}`))).toEqual([
      'schemas',
      'id',
      'userName',
      'displayName',
      'meta',
    ]);
    expect(await client.read(`/Groups/${group.id}?attributes=members`)).toEqual({ schemas: [GROUP], id: group.id });
    expect(await client.read('/Groups?filter=displayName ne "x"')).toEqual([group]);
  });

  test.each(['userName sw "a"', 'displayName eq "A"', 'userName pr', 'userName eq "a" or userName eq "b"'])(
    'refuses the filter %s',
    async (filter) => {
      expect(await client.search('/Users', { filter })).toMatchObject(refusal(400, 'invalidFilter'));
    },
  );

  test('has no PATCH, Bulk, /.search, sorting or ETags', async () => {
    const { id, userName } = await client.user({ displayName: 'A' });
    for (const request of [
      client.patch(`/Users/${id}`, []),
      client.bulk([]),
      client.post('/.search', {}),
      client.post('/Users/.search', {}),
    ]) {
      expect(await request).toMatchObject(refusal(501));
    }
    expect(await client.read('/Users?sortBy=nothing&sortOrder=odd')).toEqual(await client.read('/Users'));
    const replaced = await client.put(`/Users/${id}`, { userName, displayName: 'B' }, { 'If-Match': 'W/"9"' });
    expect([replaced.status, replaced.headers.etag]).toEqual([200, undefined]);
  });
});
