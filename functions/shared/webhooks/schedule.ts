const MINUTE = 60;
const HOUR = 3_600;

/** The seconds between one try and the next: three days in all. SQS hides a message for less than 12 hours at a time. */
export const RETRY_WAITS: readonly number[] = [
  5,
  30,
  5 * MINUTE,
  30 * MINUTE,
  2 * HOUR,
  5 * HOUR,
  10 * HOUR,
  ...Array<number>(5).fill(11 * HOUR),
];

export const MOST_TRIES = RETRY_WAITS.length + 1;

/** Where a queue's messages go. The function's environment has a list of these. */
export interface Endpoint {
  readonly url: string;
  readonly secretId: string;
  readonly queueArn: string;
  readonly queueUrl: string;
}
