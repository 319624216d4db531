import type { DynamoDBRecord } from 'aws-lambda';
import { AwsClient } from 'aws4fetch';
import { requiredVariable, variables } from '../environment.js';

/**
 * Puts a record that can never be delivered into the bucket, in the form that Lambda uses for expired ones.
 * It signs the one request itself, because the SDK's S3 client would add 140 KB to the bundle.
 */
export async function setAside(record: DynamoDBRecord, reason: string): Promise<void> {
  const region = requiredVariable('AWS_REGION');
  const bucket = requiredVariable(variables.undeliveredBucket);
  const suffix = region.startsWith('cn-') ? 'amazonaws.com.cn' : 'amazonaws.com';
  const endpoint = process.env.AWS_ENDPOINT_URL_S3;
  const root = endpoint ? `${endpoint}/${bucket}` : `https://${bucket}.s3.${region}.${suffix}`;
  const client = new AwsClient({
    accessKeyId: requiredVariable('AWS_ACCESS_KEY_ID'),
    secretAccessKey: requiredVariable('AWS_SECRET_ACCESS_KEY'),
    sessionToken: process.env.AWS_SESSION_TOKEN,
    service: 's3',
    region,
    retries: 1,
  });
  const response = await client.fetch(`${root}/set-aside/${Date.now()}-${record.eventID}.json`, {
    method: 'PUT',
    body: JSON.stringify({ reason, payload: JSON.stringify({ Records: [record] }) }),
    signal: AbortSignal.timeout(4_000),
  });
  await response.arrayBuffer();
  if (!response.ok) throw new Error(`The bucket answered ${response.status}.`);
}
