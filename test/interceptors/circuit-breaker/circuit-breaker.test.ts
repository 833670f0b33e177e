import {
  auth,
  CircuitOpenError,
  cache,
  circuitBreaker,
  createClient,
  dedupe,
  limit,
  logger,
  raiseErrors,
  retry,
} from 'fetchcoil'
import { expect, test, vi } from 'vitest'
import { after, failureOf, never, scripted } from '../../support/adapters.js'
import { runClock, useFakeClock } from '../../support/fake-clock.js'
import { serve } from '../../support/serve.js'

const URL = 'http://a.test/x'
const outcome = (call) =>
  call.then(
    ({ status }) => status,
    ({ name }) => name,
  )

async function inTurn(count, send) {
  const outcomes = []
  while (outcomes.length < count) outcomes.push(await outcome(send()))
  return outcomes
}

test('five failures in a row open the circuit for 30 s, for that origin alone', async () => {
  const [failing, sound] = [await serve((_request, response) => response.writeHead(500).end()), await serve()]
  const api = createClient({ use: [circuitBreaker()] })
  expect(await inTurn(5, () => api(failing.url))).toEqual(Array(5).fill(500))
  const error = await failureOf(api(`${failing.url}/b?token=secret`))
  expect(error).toBeInstanceOf(CircuitOpenError)
  expect(error).toMatchObject({
    origin: failing.url,
    retryAfter: expect.toSatisfy((ms) => ms > 0 && ms <= 30_000),
  })
  expect(error.message).toContain(`GET ${failing.url}/b was not sent`)
  expect([failing.requests.length, await outcome(api(sound.url))]).toEqual([5, 200])
  expect(await outcome(api(failing.url, { circuitBreaker: false }))).toBe(500)
})

test.each([
  ['a network error', new TypeError('fetch failed'), {}, true],
  ['a timeout', never, { timeout: 10 }, true],
  [
    'the total timeout',
    (_url, { signal }) => new Promise((_, reject) => (signal.onabort = reject)),
    { totalTimeout: 10 },
    true,
  ],
  ['a 503 under raiseErrors()', 503, {}, true],
  ['a 429', 429, {}, false],
  ['a 501, for a method that the origin lacks,', 501, {}, false],
  ["the adapter's own error", new RangeError('bug'), {}, false],
])('%s counts: %$', async (_name, answer, options, counts) => {
  useFakeClock()
  const api = createClient({
    fetch: scripted(answer),
    ...options,
    use: [circuitBreaker({ failures: 2 }), raiseErrors()],
  })
  const outcomes = []
  for (let count = 0; count < 3; count++) outcomes.push(await runClock(outcome(api(URL))))
  expect(outcomes.map((name) => name === 'CircuitOpenError')).toEqual([false, false, counts])
})

test('an answer starts the count again', async () => {
  const api = createClient({ fetch: scripted(500, 404, 500), use: [circuitBreaker({ failures: 2 })] })
  expect(await inTurn(5, () => api(URL))).toEqual([500, 404, 500, 500, 'CircuitOpenError'])
})

test('after the cooldown one call tries: its failure opens the circuit again, and its answer closes it', async () => {
  useFakeClock()
  const lines = []
  const use = [logger((line) => lines.push(line)), circuitBreaker({ failures: 1, cooldown: 100 })]
  const api = createClient({ fetch: scripted(500, after(500, 500), after(500), 200), use })
  await api(URL)
  for (const status of [500, 200]) {
    await vi.advanceTimersByTimeAsync(99)
    expect(await failureOf(api(URL))).toMatchObject({ retryAfter: 1 })
    await vi.advanceTimersByTimeAsync(1)
    const trial = api(URL)
    await vi.advanceTimersByTimeAsync(400)
    expect(await failureOf(api(URL))).toMatchObject({ retryAfter: 0 })
    expect((await runClock(trial)).status).toBe(status)
  }
  expect(await Promise.all([outcome(api(URL)), outcome(api(URL))])).toEqual([200, 200])
  const states = lines.flatMap((line) => /circuit (\S+) for http:\/\/a.test$/.exec(line)?.[1] ?? [])
  expect(states).toEqual(['open', 'half-open', 'open', 'half-open', 'closed'])
})

test('a trial that its caller aborts leaves the next call to try', async () => {
  const controller = new AbortController()
  const abort = () => Promise.reject(controller.abort())
  const api = createClient({
    fetch: scripted(500, abort, 200),
    use: [circuitBreaker({ failures: 1, cooldown: 0 })],
  })
  await api(URL)
  expect([await outcome(api(URL, { signal: controller.signal })), await outcome(api(URL))]).toEqual([
    'AbortError',
    200,
  ])
})

test('a late answer from before the circuit opened does not close it', async () => {
  useFakeClock()
  const api = createClient({ fetch: scripted(after(50), 500), use: [circuitBreaker({ failures: 1 })] })
  await runClock(Promise.all([api(URL), api(URL)]))
  expect(await outcome(api(URL))).toBe('CircuitOpenError')
})

test('retry() stops at an open circuit', async () => {
  const fetch = scripted(503)
  const api = createClient({ fetch, use: [retry({ max: 9, interval: 0 }), circuitBreaker({ failures: 2 })] })
  expect([await outcome(api(URL)), fetch.calls.length]).toEqual(['CircuitOpenError', 2])
})

test('a shared request counts once, in either order', async () => {
  for (const use of [
    [circuitBreaker({ failures: 2 }), dedupe()],
    [dedupe(), circuitBreaker({ failures: 2 })],
  ]) {
    const api = createClient({ fetch: scripted(500), use })
    await Promise.all([api(URL), api(URL), api(URL)])
    expect(await inTurn(2, () => api(URL))).toEqual([500, 'CircuitOpenError'])
  }
})

const cached = (control) => () => new Response('stored', { headers: { 'cache-control': control } })

test('a cache further out serves what it may while the circuit is open', async () => {
  const fetch = scripted(cached('max-age=0, stale-if-error=60'), 500)
  const api = createClient({ fetch, use: [cache(), circuitBreaker({ failures: 1 })] })
  for (let count = 0; count < 3; count++) expect(await api(URL).text()).toBe('stored')
  expect(fetch.calls).toHaveLength(2)
})

test('a hit in a cache further in says nothing of the origin', async () => {
  const api = createClient({
    fetch: scripted(cached('max-age=60'), 500),
    use: [circuitBreaker({ failures: 2 }), cache()],
  })
  await api(URL).text()
  const paths = ['/a', '', '/b', '/c']
  expect(await inTurn(4, () => api(URL + paths.shift()))).toEqual([500, 200, 500, 'CircuitOpenError'])
})

test('a call that runs out of time in a queue further in says nothing of the origin', async () => {
  useFakeClock()
  const use = [circuitBreaker({ failures: 1 }), limit({ concurrency: 1 })]
  const api = createClient({ fetch: scripted(after(500), 200), use })
  const [slow, queued] = [outcome(api(URL)), outcome(api(URL, { totalTimeout: 10 }))]
  expect(await runClock(Promise.all([slow, queued]))).toEqual([200, 'TimeoutError'])
  expect(await outcome(api(URL))).toBe(200)
})

test("the failure of another origin, which gives the token, is not this one's", async () => {
  const login = createClient({ fetch: scripted(new TypeError('fetch failed'), 200) })
  const token = async () => String((await login('http://login.test/')).status)
  const api = createClient({ fetch: scripted(200), use: [circuitBreaker({ failures: 1 }), auth({ token })] })
  expect(await inTurn(2, () => api(URL))).toEqual(['NetworkError', 200])
})

test.each([5, { failures: 0 }, { cooldown: -1 }, { cooldown: '1s' }, { threshold: 3 }, { key: 'path' }])(
  'the options %j are refused',
  (options) => {
    expect(() => circuitBreaker(options)).toThrow(/circuitBreaker \w+ must be/)
  },
)

test.each([
  [100, 30_000],
  [60_000, 60_000],
])('with a cooldown of %i ms, a trial that hangs gives way after %i ms', async (cooldown, turn) => {
  useFakeClock()
  const fetch = scripted(500, after(turn + 10, 500), 200)
  const api = createClient({ fetch, use: [circuitBreaker({ failures: 1, cooldown })] })
  await api(URL)
  await vi.advanceTimersByTimeAsync(cooldown)
  const hanging = outcome(api(URL))
  await vi.advanceTimersByTimeAsync(turn - 1)
  expect(await outcome(api(URL))).toBe('CircuitOpenError')
  await vi.advanceTimersByTimeAsync(1)
  expect([await outcome(api(URL)), await runClock(hanging), await outcome(api(URL))]).toEqual([200, 500, 200])
})

test('key says which calls share a circuit', async () => {
  const key = ({ headers }) => headers.get('x-tenant')
  const api = createClient({ fetch: scripted(500, 200), use: [circuitBreaker({ failures: 1, key })] })
  const send = (tenant, url = URL) => api(url, { headers: { 'x-tenant': tenant } })
  expect([await outcome(send('a')), await outcome(send('b'))]).toEqual([500, 200])
  expect(await failureOf(send('a', 'http://b.test/'))).toMatchObject({
    name: 'CircuitOpenError',
    origin: 'http://b.test',
  })
  await expect(api(URL)).rejects.toThrow('what circuitBreaker key returns must be text')
})
