// Assumed list prices for us-east-1, in dollars.

/** A million invocations: Lambda's $0.20, and an assumed 50 ms each at 1 GB on arm64. */
export const INVOCATION_PRICE = 0.2 + 0.05 * 13.3334;

/** A million of each. A request is API Gateway's $3.50 and an invocation. */
export const PRICES = {
  requests: 3.5 + INVOCATION_PRICE,
  reads: 0.125,
  writes: 0.625,
  indexWrites: 0.625,
  streamInvocations: INVOCATION_PRICE,
  streamReads: 0.125,
  feedWrites: 0.625,
  events: 1,
};

export const MONTHLY_PRICES = { alarmMetric: 0.1, dashboard: 3, customMetric: 0.3 };
