import { asList, field, type Json } from '../functions/shared/scim/json.js';

// What the stack and the doctor both need to know of an alarm topic.

export const CLOUDWATCH = 'cloudwatch.amazonaws.com';

/** The key that AWS manages for SNS. Its policy cannot be changed, and leaves CloudWatch out. */
export function isManagedSnsKey(key: unknown): boolean {
  return JSON.stringify(key ?? '').includes('alias/aws/sns');
}

/** Whether a topic's policy has a statement that lets CloudWatch publish, as SNS's default policy has. */
export function admitsAlarms(policy: Json | undefined): boolean {
  return asList(field(policy, 'Statement')).some((statement) => {
    const principal = field(statement, 'Principal');
    const principals = [principal, field(principal, 'AWS'), field(principal, 'Service')].flatMap(asList);
    return (
      field(statement, 'Effect') === 'Allow' &&
      asList(field(statement, 'Action')).some((action) => /^(sns:publish|sns:\*|\*)$/i.test(String(action))) &&
      principals.some((each) => each === '*' || each === CLOUDWATCH)
    );
  });
}
