export const limits = {
  bodyBytes: 4 * 1024 * 1024,
  depth: 32,
  filterBytes: 8 * 1024,
  resourceBytes: 300 * 1024,
  /** Beside the resource's own 300 KB, so that neither crowds out the other. DynamoDB takes 400 KB. */
  customBytes: 80 * 1024,
  customAttributes: 1_000,
  customExtensions: 100,
  /** Of a URN, and of the name of a custom attribute. */
  customNameCharacters: 256,
  /** Custom attributes that one request may write or select. */
  customPerRequest: 2_500,
  nameCharacters: 512,
  /** Replacing every email moves two look-ups each, and a transaction takes 100 items. */
  emails: 40,
  patchOperations: 10_000,
  /** Values that the operations of one PATCH may visit between them. */
  patchWork: 5_000_000,
  bulkOperations: 1_000,
  defaultPageSize: 100,
  maxPageSize: 1_000,
  /** Lambda's 6 MB, less room for headers and the list envelope. */
  responseBytes: 6_200_000,
  /** About as many UUIDs as fit in a response; a larger group is not even read. */
  returnedMembers: 80_000,
} as const;
