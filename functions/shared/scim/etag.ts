import { ScimError } from './errors.js';

/** Compares weakly, because every ETag here is weak and SCIM uses them with If-Match all the same (RFC 7644 §3.14). */
export function matchesEtag(header: string, etag: string): boolean {
  const bare = (tag: string): string => tag.trim().replace(/^W\//i, '').replaceAll('"', '');
  return header.trim() === '*' || header.split(',').some((tag) => bare(tag) === bare(etag));
}

export interface Preconditions {
  readonly ifMatch?: string;
  readonly ifNoneMatch?: string;
}

export function assertPreconditions({ ifMatch, ifNoneMatch }: Preconditions, etag: string): void {
  if (ifMatch !== undefined && !matchesEtag(ifMatch, etag)) {
    throw new ScimError(412, `The resource has changed: its version is now ${etag}. Read it again.`);
  }
  if (ifNoneMatch !== undefined && matchesEtag(ifNoneMatch, etag)) {
    throw new ScimError(412, 'The resource matches If-None-Match.');
  }
}
