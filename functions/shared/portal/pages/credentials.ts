import { html } from 'hono/html';
import type { CredentialInfo } from '../../connections/credentials.js';
import { PortalLinks } from '../../connections/links.js';
import { ScimError } from '../../scim/errors.js';
import { assertRoom, type Issued, issue, listCredentials, ofKind, shownOnce } from '../issuing.js';
import { badge, card, empty, facts, post, sent, when } from '../parts.js';
import { type Html, href, type Outcome, type Page, type Visit } from '../visit.js';

const OVERLAP_SECONDS = new Map([
  ['1 day', 86_400],
  ['1 hour', 3_600],
  ['7 days', 7 * 86_400],
]);

const NAMES = { token: 'Token', secret: 'OAuth secret', access: 'Access token' } as const;

export async function credentials(visit: Visit, issued?: Issued): Promise<Page> {
  const [all, changes] = await Promise.all([
    listCredentials(visit),
    new PortalLinks(visit.connections).changes(visit.id, 10),
  ]);
  const nothing = html`<div class="card">${empty('No credentials', html`Your provider needs one. <a href="${href(visit, 'connect')}">Connect it</a>`)}</div>`;
  const create = html`<div class="row"><button name="kind" value="token">Create a token</button><button name="kind" value="secret">Create an OAuth secret</button></div>`;
  const lines = changes.map(
    ({ description, time }) => html`<li>${sent(description)}<span class="soft">${when(time)}</span></li>`,
  );
  return {
    title: 'Credentials',
    section: 'credentials',
    lead: `What your provider signs in with. When the last one expires, people who leave keep their access to ${visit.brand.productName}.`,
    content: html`${issued && shownOnce(issued, { reloadAs: href(visit, 'credentials') })}
      ${all.length > 0 ? all.map((each) => credentialCard(visit, each)) : nothing}
      ${post(visit, 'credentials', {}, create)}
      ${lines.length > 0 && card('Changes made here', html`<ul class="list">${lines}</ul>`)}`,
  };
}

function credentialCard(visit: Visit, { id, kind, status, created, expiresAt, lastUsedAt }: CredentialInfo): Html {
  const state = {
    active: badge('Active', 'good'),
    rotated: badge('Being replaced', 'warn'),
    expired: badge('Expired', 'bad'),
  }[status];
  const overlap = html`<div class="row"><button>Rotate</button><label>and keep this one for
    <select name="overlap">${[...OVERLAP_SECONDS.keys()].map((name) => html`<option>${name}</option>`)}</select></label></div>`;
  const rotation = status === 'active' ? overlap : html`<button>Replace</button>`;
  return html`<section class="card"><div class="row"><h2>${NAMES[kind]} <code>${id}</code></h2>${state}</div>
    ${facts([
      ['Created', when(created)],
      [status === 'expired' ? 'Expired' : 'Expires', when(expiresAt)],
      ['Last used', when(lastUsedAt)],
    ])}
    <div class="row apart">${status !== 'rotated' && post(visit, 'rotate', { id, kind }, rotation)}
      <a class="button danger end" href="${href(visit, 'revoke', { id })}">Revoke…</a></div></section>`;
}

export async function createCredential(visit: Visit): Promise<Page> {
  return credentials(visit, await issue(visit));
}

export async function rotate(visit: Visit): Promise<Page> {
  const id = visit.input.get('id') ?? '';
  await assertRoom(visit);
  const issued = await ofKind(visit).rotate(visit.id, {
    id,
    overlapSeconds: OVERLAP_SECONDS.get(visit.input.get('overlap') ?? ''),
  });
  await visit.record(`Rotated the ${issued.kind} ${id} to ${issued.id}.`);
  return credentials(visit, issued);
}

export async function confirmRevocation(visit: Visit): Promise<Page> {
  const found = (await listCredentials(visit)).find(({ id }) => id === visit.input.get('id'));
  if (!found) throw new ScimError(404, 'There is no such credential. It may have been revoked already.');
  const { id, kind, lastUsedAt } = found;
  const buttons = html`<div class="row"><button class="danger">Revoke it</button><a class="button quiet" href="${href(visit, 'credentials')}">Cancel</a></div>`;
  return {
    title: `Revoke this ${kind}?`,
    section: 'credentials',
    lead: 'This cannot be undone. If your provider still uses it, nobody is added or removed until you enter another.',
    content: html`<div class="card">${facts([
      [NAMES[kind], html`<code>${id}</code>`],
      ['Last used', when(lastUsedAt)],
    ])}${post(visit, 'revoke', { id, kind }, buttons)}</div>`,
  };
}

export async function revoke(visit: Visit): Promise<Outcome> {
  const id = visit.input.get('id') ?? '';
  await ofKind(visit).revoke(visit.id, id);
  await visit.record(`Revoked the credential ${id}.`);
  return { redirect: href(visit, 'credentials') };
}
