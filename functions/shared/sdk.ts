const SWITCH = 'AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED';

/**
 * Makes an SDK client without the SDK's notice that its later releases need a newer Node.
 * This package ships the release that it was tested with, so the notice does not apply.
 */
export function quietly<Client>(create: () => Client): Client {
  const before = process.env[SWITCH];
  process.env[SWITCH] = 'true';
  try {
    return create();
  } finally {
    if (before === undefined) delete process.env[SWITCH];
    else process.env[SWITCH] = before;
  }
}

/** For clients whose callers retry by themselves, and must not hang. */
export const impatient = {
  maxAttempts: 1,
  requestHandler: { connectionTimeout: 2_000, requestTimeout: 4_000, throwOnRequestTimeout: true },
} as const;
