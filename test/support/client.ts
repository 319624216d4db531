export const USER = 'urn:ietf:params:scim:schemas:core:2.0:User';
export const GROUP = 'urn:ietf:params:scim:schemas:core:2.0:Group';
export const ENTERPRISE = 'urn:ietf:params:scim:schemas:extension:enterprise:2.0:User';
export const ERROR = 'urn:ietf:params:scim:api:messages:2.0:Error';

export const refs = (ids) => ids.map((value) => ({ value }));
export const valuesOf = (list = []) => list.map(({ value }) => value).sort();
export const idsOf = (list) => list.map(({ id }) => id);
export const times = (length, make) => Array.from({ length }, (_, index) => make(index));
export const addMembers = (ids) => ({ op: 'add', path: 'members', value: refs(ids) });
export const removeMembers = (ids) => ({ op: 'remove', path: 'members', value: refs(ids) });

/** What a refusal must look like. */
export function refusal(status, scimType, detail = /\w/) {
  return {
    status,
    body: {
      schemas: [ERROR],
      status: String(status),
      ...(scimType && { scimType }),
      detail: expect.stringMatching(detail),
    },
  };
}

let serial = 0;

/** A SCIM client of one realm, over HTTP. */
export class Client {
  constructor(fields) {
    Object.assign(this, fields);
  }

  as(fields) {
    return new Client({ id: this.id, baseUrl: this.baseUrl, token: this.token, ...fields });
  }

  /** The same client at the realm's own path, where access and the feed are. */
  get atRealm() {
    return this.as({ baseUrl: this.baseUrl.replace('/scim/v2', '') });
  }

  async send(method, path, body, headers = {}) {
    const response = await fetch(this.baseUrl + path, {
      method,
      headers: {
        ...(this.token && { Authorization: `Bearer ${this.token}` }),
        'Content-Type': 'application/scim+json',
        ...headers,
      },
      body: body === undefined || typeof body === 'string' || body instanceof Uint8Array ? body : JSON.stringify(body),
    });
    const text = await response.text();
    return {
      status: response.status,
      headers: Object.fromEntries(response.headers),
      body: text ? JSON.parse(text) : undefined,
    };
  }

  get = (path, headers) => this.send('GET', path, undefined, headers);
  post = (path, body, headers) => this.send('POST', path, body, headers);
  put = (path, body, headers) => this.send('PUT', path, body, headers);
  delete = (path, headers) => this.send('DELETE', path, undefined, headers);
  patch = (path, Operations, headers) =>
    this.send(
      'PATCH',
      path,
      { schemas: ['urn:ietf:params:scim:api:messages:2.0:PatchOp'], Operations: [Operations].flat() },
      headers,
    );
  bulk = (Operations, more) =>
    this.post('/Bulk', { schemas: ['urn:ietf:params:scim:api:messages:2.0:BulkRequest'], Operations, ...more });
  search = (path, parameters) => this.get(`${path}?${new URLSearchParams(parameters)}`);

  /** The body of a request that must succeed. */
  async ok(request) {
    const { status, body } = await request;
    if (status >= 300) throw new Error(`Expected success, got ${status}: ${JSON.stringify(body)}`);
    return body;
  }

  read = (path) => this.ok(this.get(path));
  user = (more) => this.ok(this.post('/Users', { schemas: [USER], userName: `user${++serial}@example.com`, ...more }));
  group = (members = [], more = {}) =>
    this.ok(
      this.post('/Groups', { schemas: [GROUP], displayName: `Group ${++serial}`, members: refs(members), ...more }),
    );
  members = async (id) => valuesOf((await this.read(`/Groups/${id}`)).members);
  groupsOf = async (id) => valuesOf((await this.read(`/Users/${id}`)).groups);
  find = async (path, filter) => idsOf((await this.ok(this.search(path, { filter, count: 1000 }))).Resources).sort();

  async users(count, more = () => ({})) {
    const ids = [];
    for (let index = 0; index < count; index++) ids.push((await this.user(more(index))).id);
    return ids;
  }

  /** Follows nextCursor to the end. `between` runs after each page. */
  async walk(path, parameters, between) {
    const resources = [];
    for (let cursor = ''; cursor !== undefined; ) {
      const page = await this.ok(this.search(path, { ...parameters, cursor }));
      resources.push(...page.Resources);
      cursor = page.nextCursor;
      await between?.(page);
    }
    return resources;
  }
}
