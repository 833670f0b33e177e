import {
  type Attributes,
  type Context,
  context,
  createContextKey,
  type Histogram,
  type MeterProvider,
  metrics,
  propagation,
  type Span,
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
  observeBody,
  outcomeOf,
} from '../core/internal.js'
import { maskUrl } from '../http/secrets.js'
import { resolveUrl } from '../http/url.js'
import { check, errorName, warnOfUnread } from '../runtime/check.js'
import { isBrowser } from '../runtime/detect.js'

export interface OtelOptions {
  /** Default: the global one, as it is at call time. */
  tracerProvider?: TracerProvider | undefined
  /** Default: the global one, as it is at call time. */
  meterProvider?: MeterProvider | undefined
  /** The origins that get `traceparent`, besides a page's own. Default: none in a browser, and all elsewhere. */
  propagateTo?: readonly (string | RegExp)[] | undefined
  /** Makes a span last until its response's body has been read, and not only until the headers. Default: false. */
  body?: boolean | undefined
}

/** The key behind the SDK's `suppressTracing`, which its tracers and propagators obey. Keys are equal by name. */
const SUPPRESS_TRACING = 'OpenTelemetry SDK Context Key SUPPRESS_TRACING'

/** Makes a CLIENT span and a duration for each attempt further in. List it first, to count the resends. */
export function otel(options: OtelOptions = {}): Interceptor {
  const { tracerProvider, meterProvider, propagateTo, body, ...unread } = options
  warnOfUnread('otel()', unread)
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
    const record = recorder(span, request, meterProvider)
    // An attempt that another follows is not the one that is read.
    attempt.reader?.listeners.get(traceAttempt)?.()

    const outcome = await outcomeOf(next(attempt))
    const { response } = outcome
    const status = response && responseAttributes(response)
    const end: EndSpan = (error, time) => record({ ...failureAttributes(error, attempt), ...status }, time)
    if (!response || 'error' in outcome) {
      end(outcome.error ?? null)
      return deliver(outcome)
    }

    // Whoever reads may yet fail on what came. The span waits for that, and if all goes well ends at the earlier time.
    const reader = response.ok ? attempt.reader : undefined
    const isBeingRead = (): unknown => reader?.isAwaited || (body && reader?.scope)
    let finished: number | undefined
    const finish = (): void => {
      finished = performance.now()
      if (!isBeingRead()) end()
    }
    const answer = body ? withBodyTraced(response, attempt, span, finish, end) : response
    if (!body) finish()
    else if (answer.body) abandoned?.register(answer.body, { record, status, time: performance.now() })
    if (body || isBeingRead())
      reader?.listeners.set(traceAttempt, (error) => end(error, error === undefined ? finished : undefined))
    return answer
  }

  return function otel(call, next) {
    // Taken now: in a browser the active context does not survive an await.
    const parent = context.active()
    let resends = call.earlier?.attempts ?? 0
    const traced = aroundAttempts(confined(call, propagateTo), (attempt, send) =>
      traceAttempt(attempt, send, resends++, parent),
    )
    return next(isBrowser() ? traced : aroundRequests(traced, untraced))
  }
}

type EndSpan = (error?: unknown, time?: number) => void

type Recorder = (result: Attributes | undefined, time?: number) => void

/** Gives what ends a span and records its duration, once. That holds on to neither the call nor its response. */
function recorder(span: Span, request: Attributes, meterProvider: MeterProvider | undefined): Recorder {
  const started = performance.now()
  let hasEnded = false
  return (result = {}, time = performance.now()) => {
    if (hasEnded) return
    hasEnded = true
    if (result['error.type']) span.setStatus({ code: SpanStatusCode.ERROR })
    span.setAttributes(result).end(time)
    const histogram = durationHistogram(meterProvider ?? metrics.getMeterProvider())
    histogram.record((time - started) / 1000, { ...request, ...result })
  }
}

/** Only the collector can tell that nobody will read a body. Its span then ends at the `time` of its headers. */
const abandoned =
  globalThis.FinalizationRegistry &&
  new FinalizationRegistry<{ record: Recorder; status: Attributes | undefined; time: number }>(
    ({ record, status, time }) => record(status, time),
  )

function withBodyTraced(
  response: Response,
  call: Call,
  span: Span,
  finish: () => void,
  end: EndSpan,
): Response {
  const note = (name: string, attributes?: Attributes): unknown =>
    span.isRecording() && span.addEvent(name, attributes)
  return observeBody(
    response,
    call,
    () => note('first-chunk'),
    ({ bytes, error }) => {
      note('body-end', { bytes })
      if (error === undefined) finish()
      else end(error)
    },
  )
}

/**
 * Hides a request from an instrumentation of fetch itself, such as undici's, which would add a second span and a
 * second `traceparent`. A browser's replaces the header.
 */
function untraced(call: Call, next: Next): Promise<Response> {
  return context.with(context.active().setValue(createContextKey(SUPPRESS_TRACING), true), () => next(call))
}

const KNOWN_METHODS = [
  'CONNECT',
  'DELETE',
  'GET',
  'HEAD',
  'OPTIONS',
  'PATCH',
  'POST',
  'PUT',
  'QUERY',
  'TRACE',
]

const BUCKETS = [0.005, 0.01, 0.025, 0.05, 0.075, 0.1, 0.25, 0.5, 0.75, 1, 2.5, 5, 7.5, 10]

/** The attributes of a request that have few values, and so suit a metric as well as a span. */
function requestAttributes({ method, url, template }: Call): Attributes {
  const target = resolveUrl(url)
  return {
    'http.request.method': KNOWN_METHODS.includes(method) ? method : '_OTHER',
    ...(target && {
      'server.address': target.hostname.replace(/^\[|\]$/g, ''),
      'server.port': Number(target.port || (target.protocol === 'https:' ? 443 : 80)),
    }),
    ...(template && { 'url.template': pathOf(template) }),
  }
}

function pathOf(template: string): string {
  const path = template.replace(/^\w+:\/\/[^/]*/, '').replace(/[?#].*/s, '')
  return path.startsWith('/') ? path : `/${path}`
}

/** The attributes that only a span takes. */
function spanAttributes({ method, url }: Call, resends: number): Attributes {
  return {
    'url.full': maskUrl(url),
    ...(!KNOWN_METHODS.includes(method) && { 'http.request.method_original': method }),
    ...(resends > 0 && { 'http.request.resend_count': resends }),
  }
}

function spanName(attributes: Attributes): string {
  const method = attributes['http.request.method']
  return [method === '_OTHER' ? 'HTTP' : method, attributes['url.template']].filter(Boolean).join(' ')
}

function responseAttributes({ status }: Response): Attributes {
  return { 'http.response.status_code': status, ...(status >= 400 && { 'error.type': String(status) }) }
}

/** The caller's own abort is no error. `totalTimeout` aborts the same signal, and is one. */
function failureAttributes(error: unknown, call: Call): Attributes {
  if (error === undefined) return {}
  const name = errorName(error) || '_OTHER'
  const signals = [call.signal, call.reader?.scope?.signal]
  const wasAborted = signals.some((signal) => signal?.aborted && error === signal.reason)
  return wasAborted && name !== 'TimeoutError' ? {} : { 'error.type': name }
}

const histograms = new WeakMap<MeterProvider, Histogram>()

/** The provider's `http.client.request.duration`, in seconds. */
function durationHistogram(provider: MeterProvider): Histogram {
  const histogram =
    histograms.get(provider) ??
    provider.getMeter('fetchcoil').createHistogram('http.client.request.duration', {
      description: 'Duration of HTTP client requests.',
      unit: 's',
      advice: { explicitBucketBoundaries: BUCKETS },
    })
  histograms.set(provider, histogram)
  return histogram
}

type Origins = readonly (string | RegExp)[]

function checkOrigins(origins: Origins | undefined): void {
  const isValid = !origins || (Array.isArray(origins) && origins.every(isOriginOrPattern))
  check(isValid, 'otel propagateTo', 'a list of origins or RegExps')
}

function isOriginOrPattern(item: unknown): boolean {
  return item instanceof RegExp || (typeof item === 'string' && /^https?:\/\/[^/]+\/?$/.test(item))
}

/** In a browser the header costs a cross-origin call a preflight, which the server may fail. */
function mayPropagate(url: string, origins: Origins | undefined): boolean {
  const origin = resolveUrl(url)?.origin ?? ''
  if (isBrowser() && origin === globalThis.location?.origin) return true
  if (!origins) return !isBrowser()
  return origins.some((item) =>
    typeof item === 'string' ? resolveUrl(item)?.origin === origin : origin.search(item) >= 0,
  )
}

/** Sets `traceparent`, and whatever else the propagator adds, unless the caller removed that header. */
function inject(context: Context, attempt: Call): void {
  const set = (headers: Headers, name: string, value: string): void => {
    if (!attempt.removedHeaders?.includes(name)) headers.set(name, value)
  }
  propagation.inject(context, attempt.headers, { set })
}

/** Makes the propagator's headers stay behind when a redirect leaves `origins`. A browser hides that from script. */
function confined(call: Call, origins: Origins | undefined): Call {
  if (!origins) return call
  const fields = propagation.fields().map((name) => name.toLowerCase())
  return {
    ...call,
    originBound: [...(call.originBound ?? []), ...fields],
    isSharedWith: (header, url) => fields.includes(header) && mayPropagate(url, origins),
  }
}
