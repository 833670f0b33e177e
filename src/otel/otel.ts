import {
  type Context,
  context,
  createContextKey,
  type MeterProvider,
  metrics,
  SpanKind,
  SpanStatusCode,
  type TracerProvider,
  trace,
} from '@opentelemetry/api'
import {
  aroundAttempts,
  aroundRequests,
  type Call,
  deliver,
  type Interceptor,
  type Next,
  outcomeOf,
} from '../core/internal.js'
import { check } from '../runtime/check.js'
import { isBrowser } from '../runtime/detect.js'
import {
  durationHistogram,
  failureAttributes,
  requestAttributes,
  responseAttributes,
  spanAttributes,
  spanName,
} from './attributes.js'
import { checkOrigins, confined, inject, mayPropagate } from './propagation.js'

export interface OtelOptions {
  /** Default: the global one, as it is at call time. */
  tracerProvider?: TracerProvider | undefined
  /** Default: the global one, as it is at call time. */
  meterProvider?: MeterProvider | undefined
  /** The origins that get `traceparent`, besides a page's own. Default: none in a browser, and all elsewhere. */
  propagateTo?: readonly (string | RegExp)[] | undefined
}

/** The key behind the SDK's `suppressTracing`, which its tracers and propagators obey. Keys are equal by name. */
const SUPPRESS_TRACING = 'OpenTelemetry SDK Context Key SUPPRESS_TRACING'

/** Makes a CLIENT span and a duration for each attempt further in. List it first, to count the resends. */
export function otel({ tracerProvider, meterProvider, propagateTo }: OtelOptions = {}): Interceptor {
  checkOrigins(propagateTo)
  check(!tracerProvider || tracerProvider.getTracer, 'otel tracerProvider', 'a TracerProvider')
  check(!meterProvider || meterProvider.getMeter, 'otel meterProvider', 'a MeterProvider')

  async function traceAttempt(
    attempt: Call,
    next: Next,
    resends: number,
    parent: Context,
  ): Promise<Response> {
    const request = requestAttributes(attempt)
    const attributes = { ...request, ...spanAttributes(attempt, resends) }
    const tracer = (tracerProvider ?? trace).getTracer('fetchcoil')
    const span = tracer.startSpan(spanName(request), { kind: SpanKind.CLIENT, attributes }, parent)
    if (mayPropagate(attempt.url, propagateTo)) inject(trace.setSpan(parent, span), attempt)
    const started = performance.now()

    const outcome = await outcomeOf(next(attempt))
    const { response, error } = outcome
    const result = response ? responseAttributes(response) : failureAttributes(error, attempt)
    if (result['error.type']) span.setStatus({ code: SpanStatusCode.ERROR })
    span.setAttributes(result).end()
    const seconds = (performance.now() - started) / 1000
    durationHistogram(meterProvider ?? metrics.getMeterProvider()).record(seconds, { ...request, ...result })
    return deliver(outcome)
  }

  return function otel(call, next) {
    // Taken now: in a browser the active context does not survive an await.
    const parent = context.active()
    let resends = 0
    const traced = aroundAttempts(confined(call, propagateTo), (attempt, send) =>
      traceAttempt(attempt, send, resends++, parent),
    )
    return next(isBrowser() ? traced : aroundRequests(traced, untraced))
  }
}

/**
 * Hides a request from an instrumentation of fetch itself, such as undici's, which would add a second span and a
 * second `traceparent`. A browser's replaces the header.
 */
function untraced(call: Call, next: Next): Promise<Response> {
  return context.with(context.active().setValue(createContextKey(SUPPRESS_TRACING), true), () => next(call))
}
