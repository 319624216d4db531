import { GetSecretValueCommand, SecretsManagerClient } from '@aws-sdk/client-secrets-manager';
import { Webhook } from 'standardwebhooks';
import { impatient } from '../sdk.js';

const CACHE_MS = 60_000;

/** How long after a rotation the previous secret signs as well. */
const OVERLAP_MS = 7 * 24 * 3_600_000;

const cache = new Map<string, { readonly signers: Webhook[]; readonly until: number }>();
let client: SecretsManagerClient | undefined;

/** One signer for the current secret, and one for the previous during a rotation. */
export async function signersFor(SecretId: string): Promise<Webhook[]> {
  const cached = cache.get(SecretId);
  if (cached && cached.until > Date.now()) return cached.signers;
  client ??= new SecretsManagerClient({ ...impatient, maxAttempts: 2 });
  const [current, previous] = await Promise.all([
    client.send(new GetSecretValueCommand({ SecretId })),
    client.send(new GetSecretValueCommand({ SecretId, VersionStage: 'AWSPREVIOUS' })).catch((error: Error) => {
      if (error.name !== 'ResourceNotFoundException') throw error;
    }),
  ]);
  if (!isSecret(current.SecretString))
    throw new Error('The secret must be the base64 of 24 to 64 bytes, with or without whsec_ before it.');
  const isRotating = Date.now() - (current.CreatedDate?.getTime() ?? Date.now()) < OVERLAP_MS;
  const secrets = [current.SecretString, isRotating ? previous?.SecretString : undefined].filter(isSecret);
  const signers = [...new Set(secrets)].map((secret) => new Webhook(secret.trim()));
  cache.set(SecretId, { signers, until: Date.now() + CACHE_MS });
  return signers;
}

function isSecret(text: string | undefined): text is string {
  return /^(whsec_)?(?:[A-Za-z0-9+/]{4}){8,21}(?:[A-Za-z0-9+/]{2}==|[A-Za-z0-9+/]{3}=)?$/.test(text?.trim() ?? '');
}
