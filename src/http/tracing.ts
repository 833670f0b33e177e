/** W3C Trace Context and Baggage, Zipkin, Sentry, Datadog, New Relic, Instana, Jaeger, Elastic and the clouds' own. */
const TRACING =
  /^(baggage|b3|newrelic|x-(b3|datadog|instana)-.*|(.*-)?trace(parent|state|-?id|-context)|sentry-trace)$/
const REQUEST_ID = /^(x-)?(amzn?-|(ms-)?client-)?((request|correlation)-?id|request-context|idempotency-key)$/

/** Whether a header, named in lower case, only tells one request from another, and has no bearing on the answer. */
export function isTracingHeader(name: string): boolean {
  return TRACING.test(name) || REQUEST_ID.test(name)
}
