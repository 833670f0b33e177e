import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import { context, metrics, propagation, SpanKind, SpanStatusCode, trace } from '@opentelemetry/api'
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks'
import { W3CTraceContextPropagator } from '@opentelemetry/core'
import { UndiciInstrumentation } from '@opentelemetry/instrumentation-undici'
import {
  AggregationTemporality,
  InMemoryMetricExporter,
  MeterProvider,
  PeriodicExportingMetricReader,
} from '@opentelemetry/sdk-metrics'
import { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base'
import { createClient, dedupe, followRedirects, instrument, retry, stream } from 'fetchcoil'
import { otel } from 'fetchcoil/otel'
import { expect, onTestFinished, test, vi } from 'vitest'
import { collect, liveResponse } from '../stream/bodies.js'
import { after, failureOf, never, scripted } from '../support/adapters.js'
import { runClock, useFakeClock } from '../support/fake-clock.js'
import { serve } from '../support/serve.js'

function startSdk() {
  const spans = new InMemorySpanExporter()
  const measures = new InMemoryMetricExporter(AggregationTemporality.CUMULATIVE)
  const meterProvider = new MeterProvider({
    readers: [new PeriodicExportingMetricReader({ exporter: measures })],
  })
  trace.setGlobalTracerProvider(new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(spans)] }))
  metrics.setGlobalMeterProvider(meterProvider)
  propagation.setGlobalPropagator(new W3CTraceContextPropagator())
  context.setGlobalContextManager(new AsyncLocalStorageContextManager())
  onTestFinished(async () => {
    for (const api of [trace, metrics, propagation, context]) api.disable()
    await meterProvider.shutdown()
  })
  const histogram = () =>
    meterProvider.forceFlush().then(() => measures.getMetrics()[0].scopeMetrics[0].metrics[0])
  return { spans: () => spans.getFinishedSpans(), histogram }
}

test('each attempt is a CLIENT span under the active one, and the server gets its traceparent', async () => {
  const server = await serve((_request, response, count) => response.writeHead(count === 1 ? 503 : 200).end())
  const api = createClient({ baseUrl: server.url, use: [otel(), retry({ interval: 0 })] })
  const { spans } = startSdk()
  const parent = trace.getTracer('app').startSpan('page')
  await context.with(trace.setSpan(context.active(), parent), () =>
    api('users/{id}?page=2&sig=hunter2', { path: { id: 7 } }),
  )

  const shared = {
    'http.request.method': 'GET',
    'server.address': '127.0.0.1',
    'server.port': Number(new URL(server.url).port),
    'url.template': '/users/{id}',
    'url.full': `${server.url}/users/7?page=2&sig=REDACTED`,
  }
  expect(spans().map(({ attributes }) => attributes)).toEqual([
    { ...shared, 'http.response.status_code': 503, 'error.type': '503' },
    { ...shared, 'http.response.status_code': 200, 'http.request.resend_count': 1 },
  ])
  const span = { name: 'GET /users/{id}', kind: SpanKind.CLIENT, parentSpanContext: parent.spanContext() }
  expect(spans()).toMatchObject([
    { ...span, status: { code: SpanStatusCode.ERROR } },
    { ...span, status: { code: SpanStatusCode.UNSET } },
  ])
  expect(server.requests.map(({ headers }) => headers.traceparent)).toEqual(
    spans().map((each) => `00-${parent.spanContext().traceId}-${each.spanContext().spanId}-01`),
  )
})

test.each([
  ['a 404', 404, () => ({}), '404'],
  ['a network failure', new TypeError('down'), () => ({}), 'NetworkError'],
  ['a timeout', never, () => ({ timeout: 5 }), 'TimeoutError'],
])('%s is an error', async (_, answer, init, type) => {
  const { spans } = startSdk()
  await createClient({ fetch: scripted(answer), use: [otel()] })('https://a.test', init()).catch(() => {})
  expect(spans()).toMatchObject([
    {
      name: 'GET',
      status: { code: SpanStatusCode.ERROR },
      attributes: { 'error.type': type, 'server.port': 443 },
    },
  ])
})

test("a caller's abort is no error", async () => {
  const { spans } = startSdk()
  const controller = new AbortController()
  const server = await serve(() => controller.abort())
  await failureOf(createClient({ use: [otel()] })(server.url, { signal: controller.signal }))
  expect(spans().map(({ status, attributes }) => [status.code, attributes['error.type']])).toEqual([
    [SpanStatusCode.UNSET, undefined],
  ])
})

test('an unknown method and a password are kept out of the name and the URL', async () => {
  const { spans } = startSdk()
  await createClient({ fetch: scripted(200), use: [otel()] })('https://ada:hunter2@a.test/', {
    method: 'PURGE',
  })
  expect(spans()).toMatchObject([
    {
      name: 'HTTP',
      attributes: {
        'http.request.method': '_OTHER',
        'http.request.method_original': 'PURGE',
        'url.full': 'https://REDACTED:REDACTED@a.test/',
      },
    },
  ])
})

test('durations go to a histogram in seconds, without the URL', async () => {
  const { histogram } = startSdk()
  useFakeClock()
  const api = createClient({ fetch: scripted(after(250)), use: [otel()] })
  await runClock(Promise.all([api('https://a.test/1'), api('https://a.test/2')]))
  vi.useRealTimers()
  const { descriptor, dataPoints } = await histogram()
  expect(descriptor).toMatchObject({ name: 'http.client.request.duration', unit: 's' })
  expect(dataPoints).toMatchObject([
    { value: { count: 2, sum: 0.5 }, attributes: { 'http.response.status_code': 200 } },
  ])
})

test('in a browser, traceparent crosses origins only to those listed', async () => {
  startSdk()
  vi.stubGlobal('navigator', { onLine: true })
  vi.stubGlobal('location', new URL('https://page.test/'))
  onTestFinished(() => void vi.unstubAllGlobals())
  const fetch = scripted(200)
  const api = createClient({ fetch, use: [otel({ propagateTo: ['https://api.test', /\.internal$/] })] })
  for (const url of [
    '/own',
    'https://api.test/a',
    'https://b.internal',
    'https://api.test.b.test',
    'https://b.test/.internal',
  ])
    await api(url)
  await api('/own', { headers: { traceparent: null } })
  expect(fetch.calls.map(({ headers }) => 'traceparent' in headers)).toEqual([
    true,
    true,
    true,
    false,
    false,
    false,
  ])
})

test('a bad allow-list fails when it is made', () => {
  expect(() => otel({ propagateTo: ['api.test'] })).toThrow('otel propagateTo must be')
})

test.each([
  ['the global fetch', undefined],
  ['an adapter around it', (url, init) => fetch(url, init)],
])(
  "beside undici's instrumentation, a call through %s has one span and one traceparent",
  async (_name, adapter) => {
    const server = await serve()
    const { spans } = startSdk()
    const instrumentation = new UndiciInstrumentation()
    onTestFinished(() => instrumentation.disable())
    await createClient({ fetch: adapter, use: [otel()] })(server.url).text()
    await (await fetch(server.url)).text()

    await vi.waitFor(() => expect(spans()).toHaveLength(2))
    expect(spans().map(({ instrumentationScope }) => instrumentationScope.name)).toEqual([
      'fetchcoil',
      '@opentelemetry/instrumentation-undici',
    ])
    const sent = spans().map((span) => `00-${span.spanContext().traceId}-${span.spanContext().spanId}-01`)
    expect(server.requests.map(({ headers }) => headers.traceparent)).toEqual(sent)
  },
)

test.each([
  ['fetch', (traced) => [traced]],
  ['followRedirects() further in', (traced) => [traced, followRedirects()]],
  ['followRedirects() further out', (traced) => [followRedirects(), traced]],
])(
  'on a redirect that %s follows, traceparent goes only to the origins of propagateTo',
  async (_name, use) => {
    const redirectTo = (target) =>
      serve((_request, response) => response.writeHead(302, { location: target.url }).end())
    const stranger = await serve()
    const listed = await redirectTo(stranger)
    const home = await redirectTo(listed)
    startSdk()
    const response = await createClient({ use: use(otel({ propagateTo: [home.url, listed.url] })) })(home.url)
    expect(response).toMatchObject({ url: `${stranger.url}/`, redirected: true })
    expect([home, listed, stranger].map(({ requests }) => 'traceparent' in requests[0].headers)).toEqual([
      true,
      true,
      false,
    ])
  },
)

test('traced calls are still joined by dedupe(), in either order', async () => {
  startSdk()
  for (const use of [
    [otel(), dedupe()],
    [dedupe(), otel()],
  ]) {
    const fetch = scripted()
    const api = createClient({ fetch, use })
    await Promise.all([api('http://a.test/'), api('http://a.test/')])
    expect(fetch.calls).toHaveLength(1)
  }
})

const stalls = () => {
  const live = liveResponse()
  live.send('{')
  return live.response
}

test('each attempt whose body stalls under a shortcut is a span that failed', async () => {
  const { spans } = startSdk()
  const api = createClient({ fetch: scripted(stalls), timeout: 20, use: [otel(), retry({ interval: 0 })] })
  await failureOf(api('https://a.test/').json())
  expect(spans()).toMatchObject(
    [{}, { 'http.request.resend_count': 1 }, { 'http.request.resend_count': 2 }].map((resent) => ({
      status: { code: SpanStatusCode.ERROR },
      attributes: { ...resent, 'http.response.status_code': 200, 'error.type': 'TimeoutError' },
    })),
  )
})

test.each([false, true])(
  'with body: %s, bad JSON fails only the span whose answer was read',
  async (body) => {
    const { spans } = startSdk()
    const shouldRetry = ({ count }) => count === 1
    const fetch = scripted(() => new Response('<p>'))
    const api = createClient({ fetch, use: [otel({ body }), retry({ interval: 0, shouldRetry })] })
    await failureOf(api('https://a.test/').json())
    expect(spans().map(({ attributes }) => attributes['error.type'])).toEqual([undefined, 'DecodeError'])
  },
)

test.each([
  [false, 0],
  [true, 0.5],
])('with body: %s, the duration of a call whose body takes 0.5 s is %d s', async (body, sum) => {
  const { spans, histogram } = startSdk()
  useFakeClock()
  const live = liveResponse()
  setTimeout(live.end, 500)
  await runClock(
    createClient({ fetch: () => live.response, use: [otel({ body })] })('https://a.test/').text(),
  )
  expect(spans()).toMatchObject([{ status: { code: SpanStatusCode.UNSET } }])
  vi.useRealTimers()
  expect((await histogram()).dataPoints[0].value).toMatchObject({ count: 1, sum })
})

test('with body, a span is open while its stream is read, and fails with it', async () => {
  const { spans } = startSdk()
  const live = liveResponse()
  live.send('abc')
  const api = createClient({ fetch: () => live.response, use: [otel({ body: true })] })
  const read = async (body) => {
    await body.next()
    expect(spans()).toEqual([])
    live.fail(new TypeError('terminated'))
    await body.next()
  }
  expect((await failureOf(stream(api('https://a.test/'), read))).name).toBe('NetworkError')
  expect(spans()).toMatchObject([
    {
      attributes: { 'error.type': 'NetworkError' },
      events: [{ name: 'first-chunk' }, { name: 'body-end', attributes: { bytes: 3 } }],
    },
  ])
})

test('with body, a span fails when a stream ends cleanly in text that is no event', async () => {
  const { spans } = startSdk()
  const fetch = () => new Response('data: 1\n\n{"error":"overloaded"}')
  const api = createClient({ fetch, use: [otel({ body: true })] })
  await failureOf(stream(api('https://a.test/'), (body) => collect(body.events())))
  await stream(api('https://a.test/'), (body) => body.text())
  expect(spans().map(({ attributes }) => attributes['error.type'])).toEqual(['DecodeError', undefined])
})

test('with body, the abort of the signal of stream() is no error', async () => {
  const { spans } = startSdk()
  const controller = new AbortController()
  const api = createClient({ fetch: stalls, use: [otel({ body: true })] })
  await failureOf(stream(api('https://a.test/'), () => controller.abort(), { signal: controller.signal }))
  expect(spans()).toMatchObject([{ status: { code: SpanStatusCode.UNSET } }])
})

test('with body, the span of a response that is dropped unread still ends', async () => {
  setFlagsFromString('--expose-gc')
  const collectGarbage = runInNewContext('gc')
  const { spans } = startSdk()
  const server = await serve((_request, response) => response.writeHead(201).end('{}'))
  const api = createClient({ use: [instrument(() => {}), otel({ body: true })] })
  await api.post(server.url).then(() => {})
  const hasEnded = () => {
    collectGarbage()
    return spans().length
  }
  await vi.waitUntil(hasEnded, { timeout: 10_000 })
  expect(spans()).toMatchObject([{ attributes: { 'http.response.status_code': 201 } }])
})
