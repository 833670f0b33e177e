import { createClient, HttpError, NetworkError, raiseErrors, retry, retryDefaults } from 'fetchcoil'
import { expect, onTestFinished, test, vi } from 'vitest'
import { failureOf, scripted } from '../../support/adapters.js'
import { runClock, useFakeClock } from '../../support/fake-clock.js'
import { serve } from '../../support/serve.js'

const url = 'https://a.test/'

async function attemptsOf(options, answer, init) {
  useFakeClock()
  const fetch = scripted(answer)
  await runClock(createClient({ fetch, use: [retry(options)] })(url, init)).catch(() => {})
  return fetch.calls
}
const countOf = async (...args) => (await attemptsOf(...args)).length

test('the defaults are exported', () => {
  expect(retryDefaults).toEqual({
    max: 2,
    interval: 250,
    backoffFactor: 2,
    intervalRandomness: 1,
    maxInterval: 30_000,
    methods: ['DELETE', 'GET', 'HEAD', 'OPTIONS', 'PUT', 'QUERY'],
    statuses: [408, 429, 500, 502, 503, 504, 520, 521, 522, 523, 524, 525, 526, 527, 529, 530],
    errors: ['NetworkError', 'TimeoutError'],
  })
})

test.each([
  [0, [50, 100, 150]],
  [1, [75, 125, 175]],
])('with a random of %d the waits are %j', async (random, waits) => {
  const spy = vi.spyOn(Math, 'random').mockReturnValue(random)
  onTestFinished(() => spy.mockRestore())
  const calls = await attemptsOf(
    { max: 3, interval: 50, backoffFactor: 2, intervalRandomness: 0.5, maxInterval: 150 },
    503,
  )
  expect(calls.slice(1).map(({ at }, index) => at - calls[index].at)).toEqual(waits)
})

test.each([
  [undefined, 503, {}, 3],
  [4, 503, {}, 5],
  [0, 503, {}, 1],
  [{}, 404, {}, 1],
  [{}, 503, { method: 'POST' }, 1],
  [{ methods: ['post'] }, 503, { method: 'POST' }, 3],
  [{ methods: ['post'] }, 503, {}, 1],
  [{ statuses: [404] }, 404, {}, 3],
  [{ statuses: [404] }, 503, {}, 1],
  [{}, new TypeError('down'), {}, 3],
  [{}, new RangeError('bug'), {}, 1],
  [{ errors: [RangeError] }, new RangeError('bug'), {}, 3],
  [{ errors: ['RangeError'] }, new RangeError('bug'), {}, 3],
  [{ errors: ['RangeError'] }, new TypeError('down'), {}, 1],
  [{ max: undefined }, 503, {}, 3],
  [{}, 503, { retry: false }, 1],
  [{}, 503, { retry: 1 }, 2],
  [{ max: 3 }, 404, { retry: { statuses: [404] } }, 4],
])('retry(%o) on %o with %j makes %i attempts', async (options, answer, init, expected) => {
  expect(await countOf(options, answer, init)).toBe(expected)
})

test('when retries end, the last response is returned or the last error thrown', async () => {
  const use = [retry({ max: 1, interval: 0 })]
  const last = () => new Response('last', { status: 502 })
  expect(await (await createClient({ fetch: scripted(new TypeError(), last), use })(url)).text()).toBe('last')
  await expect(createClient({ fetch: scripted(503, new TypeError()), use })(url)).rejects.toBeInstanceOf(
    NetworkError,
  )
})

test.each(['outside', 'inside'])('it works %s raiseErrors()', async (side) => {
  const use = [retry({ interval: 0 }), raiseErrors()]
  const fetch = scripted(503, 200, 503)
  const api = createClient({ fetch, use: side === 'outside' ? use : use.reverse() })
  expect((await api(url)).status).toBe(200)
  await expect(api(url)).rejects.toBeInstanceOf(HttpError)
  expect(fetch.calls).toHaveLength(5)
})

test('retryIf decides only for methods outside the list', async () => {
  expect(await countOf({ retryIf: () => false }, 503)).toBe(3)
  expect(await countOf({ retryIf: () => false, methods: [] }, 503)).toBe(1)
  expect(await countOf({ retryIf: ({ count }) => count < 2 }, 503, { method: 'POST' })).toBe(2)
})

test('retryIf may read the body, and the caller still can', async () => {
  const server = await serve((_request, response, count) =>
    response.writeHead(503).end(count === 1 ? 'busy' : 'broken'),
  )
  const retryIf = async ({ response }) => (await response.text()) === 'busy'
  const response = await createClient({ use: [retry({ interval: 0, retryIf })] }).post(server.url)
  expect([await response.text(), server.requests.length]).toEqual(['broken', 2])
})

test('onRetry runs before each wait, with all that is known', async () => {
  useFakeClock(0)
  const seen = []
  const onRetry = ({ call, options, count, error, response, delay }) =>
    seen.push([Date.now(), call.url, options.max, count, error?.name, response?.status, delay])
  await runClock(
    createClient({
      fetch: scripted(503, new TypeError(), 200),
      use: [retry({ intervalRandomness: 0, onRetry })],
    })(url),
  )
  expect(seen).toEqual([
    [0, url, 2, 1, undefined, 503, 250],
    [250, url, 2, 2, 'NetworkError', undefined, 500],
  ])
})

test("an abort during the wait rejects at once with the signal's reason, and leaves no timer", async () => {
  useFakeClock()
  const controller = new AbortController()
  const failure = failureOf(
    createClient({ fetch: scripted(503), use: [retry()] })(url, { signal: controller.signal }),
  )
  await vi.advanceTimersByTimeAsync(100)
  controller.abort('left')
  expect([await failure, vi.getTimerCount()]).toEqual(['left', 0])
})

test("the caller's own AbortSignal.timeout is not retried", async () => {
  const server = await serve(() => {})
  const onRetry = vi.fn()
  const signal = AbortSignal.timeout(20)
  expect(await failureOf(createClient({ use: [retry({ onRetry })] })(server.url, { signal }))).toBe(
    signal.reason,
  )
  expect(onRetry).not.toHaveBeenCalled()
})

test('the endless body of a 503 is cancelled, and the cancel is not awaited', async () => {
  const cancel = vi.fn(() => new Promise(() => {}))
  const fetch = scripted(() => new Response(new ReadableStream({ cancel }), { status: 503 }), 200)
  expect((await createClient({ fetch, use: [retry({ interval: 0 })] })(url)).status).toBe(200)
  expect(cancel).toHaveBeenCalledOnce()
})

test('a callback that throws fails the call and frees the connection', async () => {
  const server = await serve((_request, response) => response.writeHead(503).write('x'))
  const onRetry = () => Promise.reject(new Error('stop'))
  await expect(createClient({ use: [retry({ onRetry })] })(server.url)).rejects.toThrow('stop')
  expect(await server.requests[0].closed).toEqual({ early: true })
})

test('200 calls in parallel each get their full count of retries', async () => {
  const server = await serve((_request, response) => response.writeHead(503).end())
  const api = createClient({ baseUrl: server.url, use: [retry({ interval: 1 })] })
  await Promise.all(Array.from({ length: 200 }, (_, index) => api(`${index}`)))
  const counts = Array.from(
    { length: 200 },
    (_, index) => server.requests.filter(({ url }) => url === `/${index}`).length,
  )
  expect(counts).toEqual(Array(200).fill(3))
})

test('a budget holds retries to a share of the calls, and later calls refill it', async () => {
  useFakeClock()
  const fetch = scripted(503)
  const api = createClient({ fetch, use: [retry({ budget: { ratio: 0.25, reserve: 5 } })] })
  await runClock(Promise.all(Array.from({ length: 100 }, () => api(url))))
  expect(fetch.calls.splice(0)).toHaveLength(105)
  for (let index = 0; index < 100; index++) await runClock(api(url))
  expect(fetch.calls).toHaveLength(125)
})

test('idempotencyKey makes POST and PATCH retriable, under one key for each call', async () => {
  const keysOf = async (idempotencyKey, init) =>
    (await attemptsOf({ idempotencyKey }, 503, init)).map(({ headers }) => headers['idempotency-key'])
  const [post, patch] = [await keysOf(true, { method: 'POST' }), await keysOf(true, { method: 'PATCH' })]
  expect(post).toEqual(Array(3).fill(post[0]))
  expect(patch).toEqual(Array(3).fill(patch[0]))
  expect(post[0]).not.toBe(patch[0])
  expect(await keysOf(() => 'made', { method: 'POST' })).toEqual(Array(3).fill('made'))
  expect(await keysOf(true, { method: 'POST', headers: { 'Idempotency-Key': 'own' } })).toEqual(
    Array(3).fill('own'),
  )
  expect(await keysOf(true, { method: 'POST', headers: { 'idempotency-key': null } })).toEqual([undefined])
  expect(await keysOf(true, {})).toEqual(Array(3).fill(undefined))
})

test.each([
  ['3', 'options'],
  [-1, 'max'],
  [{ max: 1.5 }, 'max'],
  [{ interval: '1s' }, 'interval'],
  [{ maxInterval: Number.NaN }, 'maxInterval'],
  [{ methods: 'GET' }, 'methods'],
  [{ statuses: ['503'] }, 'statuses'],
  [{ errors: [new Error()] }, 'errors'],
  [{ onRetry: true }, 'onRetry'],
  [{ budget: 10 }, 'budget'],
  [{ budget: { ratio: -1 } }, 'budget'],
  [{ idempotencyKey: 'fixed' }, 'idempotencyKey'],
  [{ retries: 3 }, 'retries'],
])('retry(%o) fails when it is made', (options, name) => {
  expect(() => retry(options)).toThrow(`retry ${name} must be`)
})
