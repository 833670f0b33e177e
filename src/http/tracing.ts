/** W3C Trace Context and Baggage, Sentry, Zipkin, New Relic, Jaeger, Elastic, Instana, Datadog and the clouds' own. */
const TRACING =
  /^((elastic-apm-)?traceparent|tracestate|baggage|sentry-trace|b3|newrelic|uber-trace-id|x-(b3-\w+|instana-\w|datadog-((trace|parent)-id|origin|sampling-priority|tags)|cloud-trace-context))$/
const REQUEST_ID =
  /^(x-)?(amzn?-|(ms-)?client-)?((request|correlation|trace)-?id|request-context|idempotency-key|dpop)$/

/** Whether a header, named in lower case, only tells one request from another, and has no bearing on the answer. */
export function isTracingHeader(name: string): boolean {
  return TRACING.test(name) || REQUEST_ID.test(name)
}
