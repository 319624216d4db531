/** The environment variables that the stack sets and the functions read. */
export const variables = {
  tableName: 'SCIM_TABLE_NAME',
  serviceName: 'SCIM_SERVICE_NAME',
  issuers: 'SCIM_ISSUERS',
  eventBus: 'SCIM_EVENT_BUS',
  declarationsFile: 'SCIM_DECLARATIONS_FILE',
} as const;

export function requiredVariable(name: string): string {
  const value = process.env[name];
  if (!value) throw new Error(`The environment variable ${name} is not set.`);
  return value;
}
