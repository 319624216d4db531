import { createHash } from 'node:crypto';
import type { APIGatewayProxyEvent, APIGatewayProxyResult } from 'aws-lambda';
import { SESSION_SECONDS } from '../auth/portal-session.js';
import { headerOf, textOf } from '../http/event.js';

// What passes between the portal and a browser, beside the pages.

const HEADERS = {
  'Content-Security-Policy':
    "default-src 'none'; style-src 'self'; script-src 'self'; connect-src 'self'; img-src data:; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
  'X-Frame-Options': 'DENY',
  'X-Content-Type-Options': 'nosniff',
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cross-Origin-Resource-Policy': 'same-origin',
  // The first page's address holds the link's secret.
  'Referrer-Policy': 'no-referrer',
  'Cache-Control': 'no-store',
  'X-Robots-Tag': 'noindex',
};

export function reply(
  statusCode: number,
  type: string,
  body: string,
  headers: Record<string, string> = {},
): APIGatewayProxyResult {
  return { statusCode, headers: { ...HEADERS, 'Content-Type': `${type}; charset=utf-8`, ...headers }, body };
}

export function redirect(Location: string, headers: Record<string, string> = {}): APIGatewayProxyResult {
  return reply(303, 'text/plain', '', { Location, ...headers });
}

/** The query of a GET, or the form of a POST. */
export function inputOf(event: APIGatewayProxyEvent): URLSearchParams {
  if (event.httpMethod === 'POST') return new URLSearchParams(textOf(event));
  return new URLSearchParams(
    Object.entries(event.queryStringParameters ?? {}).map(([name, value = '']): [string, string] => [name, value]),
  );
}

/** Each realm has its own, so that someone who looks after two can have both open. */
function cookieName({ pathParameters }: APIGatewayProxyEvent): string {
  const realm = createHash('sha256').update(`${pathParameters?.tenant}/${pathParameters?.realm}`).digest('hex');
  return `__Host-scim-${realm.slice(0, 12)}`;
}

export function sessionOf(event: APIGatewayProxyEvent): string | undefined {
  // Over HTTP/2, each cookie can come as a header of its own.
  const repeated = Object.entries(event.multiValueHeaders ?? {}).flatMap(([name, values = []]) =>
    name.toLowerCase() === 'cookie' ? values : [],
  );
  const cookies = [headerOf(event, 'cookie') ?? '', ...repeated].join(';');
  return new RegExp(`(?:^|;)\\s*${cookieName(event)}=([\\w-]+)`).exec(cookies)?.[1];
}

/** Without a session, it takes the cookie away. */
export function cookieFor(event: APIGatewayProxyEvent, session?: string): Record<string, string> {
  const seconds = session ? SESSION_SECONDS : 0;
  return {
    'Set-Cookie': `${cookieName(event)}=${session ?? ''}; Path=/; Max-Age=${seconds}; Secure; HttpOnly; SameSite=Strict`,
  };
}

/** Whether the browser says that another site made the request. Our own forms have the origin "null", as they send no referrer. */
export function isCrossSite(event: APIGatewayProxyEvent): boolean {
  const site = headerOf(event, 'sec-fetch-site') ?? 'same-origin';
  const origin = headerOf(event, 'origin') ?? 'null';
  return (
    site !== 'same-origin' ||
    (origin !== 'null' && origin.replace(/^https?:\/\//, '') !== event.requestContext.domainName)
  );
}
