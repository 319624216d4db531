import { ScimError } from '../scim/errors.js';

export type AdminErrorCode = 'invalid' | 'notFound' | 'conflict';

/** A refusal by the operator's API, with a message of one line. */
export class ScimAdminError extends Error {
  constructor(
    readonly code: AdminErrorCode,
    message: string,
  ) {
    super(message);
    this.name = 'ScimAdminError';
  }
}

const CODES: Readonly<Record<number, AdminErrorCode>> = {
  400: 'invalid',
  404: 'notFound',
  409: 'conflict',
  410: 'conflict',
};

/** Throws a refusal of the shared code as one of the operator's API. */
export function asAdminError(error: unknown): never {
  const code = error instanceof ScimError && CODES[error.status];
  throw code ? new ScimAdminError(code, error.message) : error;
}
