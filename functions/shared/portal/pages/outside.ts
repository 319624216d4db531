import { html } from 'hono/html';
import type { Admission } from '../../auth/portal-session.js';
import { href, type Page, type Site } from '../visit.js';

// The pages for someone who is not signed in.

export function welcome(site: Site, { credentials: { realm } }: Admission, secret: string): Page {
  return {
    title: 'Set up directory sync',
    lead: `Connect the identity provider of ${realm.tenant} to ${site.brand.productName}, and see how the sync is going.`,
    content: html`<form method="post" action="${href(site, 'sign-in')}"><input type="hidden" name="link" value="${secret}">
      <button class="primary">Continue</button></form>`,
  };
}

/** One answer for every cause, so that nobody learns which realms and links exist. */
export function deadLink({ brand }: Site): Page {
  return {
    status: 401,
    title: 'This link does not work',
    lead: `It may have expired or been revoked. Ask ${brand.productName} for a new one.`,
    content: html``,
  };
}

export function signedOut(status: number): Page {
  return {
    status,
    title: 'You are signed out',
    lead: 'Open the link that you were sent to sign in again.',
    content: html``,
  };
}

export function failure(status: number, lead: string): Page {
  const title = status === 404 ? 'Not found' : status < 500 ? 'That did not work' : 'Something went wrong';
  return { status, title, lead, content: html`` };
}
