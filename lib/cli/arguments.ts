import { Argument, InvalidArgumentError, Option } from 'commander';
import ms from 'ms';
import { isName, NAME_RULE } from '../../functions/shared/auth/realm.js';
import { scopes } from '../../functions/shared/auth/scopes.js';
import { isProfileName, profileNames } from '../../functions/shared/scim/profile.js';
import type { RealmId } from '../admin/index.js';
import type { RealmRequest } from '../local/run.js';
import { tell } from './output.js';

export function parseRealm(text: string): RealmId {
  const [tenant, realm, ...more] = text.split('/');
  if (!isName(tenant) || !isName(realm) || more.length > 0)
    throw new InvalidArgumentError(`Write TENANT/REALM, each ${NAME_RULE}.`);
  return { tenant, realm };
}

export function parseRealmWithProfile(text: string): RealmRequest {
  const [, id = '', profile] = /^([^:]*)(?::(.*))?$/s.exec(text) ?? [];
  if (profile !== undefined && !isProfileName(profile))
    throw new InvalidArgumentError(`The profile is ${profileNames.join(' or ')}.`);
  return { ...parseRealm(id), profile };
}

export function realmArgument(): Argument {
  return new Argument('<tenant/realm>', 'the realm').argParser(parseRealm);
}

/** Reads 90d, 12h or 30m as seconds. A bare number other than 0 is refused, since its unit would be a guess. */
export function parseSeconds(text: string): number {
  const milliseconds = /^(0|\d+ ?[a-z]+)$/i.test(text) ? ms(text as ms.StringValue) : undefined;
  if (milliseconds === undefined || milliseconds % 1000 !== 0)
    throw new InvalidArgumentError('Write a number and a unit, such as 30m, 12h or 90d.');
  return milliseconds / 1000;
}

export function wholeNumberUpTo(most: number, least = 0): (text: string) => number {
  return (text) => {
    if (!/^\d+$/.test(text) || Number(text) > most || Number(text) < least)
      throw new InvalidArgumentError(`Write a whole number from ${least} to ${most}.`);
    return Number(text);
  };
}

export function scopeOption(fallback: string): Option {
  const description = `a scope, repeatable (default: ${fallback}): ${scopes[0]}, or scim:users|groups:read|create|update|delete`;
  return new Option('--scope <scope>', description).argParser((text, earlier: string[] = []) => [
    ...earlier,
    ...text.split(/[ ,]+/),
  ]);
}

export function expiresInOption(): Option {
  return new Option('--expires-in <duration>', 'such as 90d (default: 365d for a token, never for a secret)').argParser(
    parseSeconds,
  );
}

export function warnOfUnderscore({ tenant, realm }: RealmId): void {
  if ((tenant + realm).includes('_')) tell('Warning: Okta refuses a base URL with an underscore.');
}

export function repeatable(text: string, earlier: string[] = []): string[] {
  return [...earlier, text];
}
