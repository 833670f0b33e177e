import { createClient, limit, raiseErrors, retry } from 'fetchcoil'
import { expect, test, vi } from 'vitest'
import { after, failureOf, scripted } from '../../support/adapters.js'
import { runClock, useFakeClock } from '../../support/fake-clock.js'

function limited(options, ...answers) {
  useFakeClock(0)
  const fetch = scripted(...answers, after(100))
  const api = createClient({ fetch, baseUrl: 'https://a.test', use: [limit(options)] })
  return { api, starts: () => fetch.calls.map(({ url, at }) => `${url.at(-1)}@${at}`).join(' ') }
}

test.each([
  [{ concurrency: 2 }, 'a@0 b@0 c@100 d@100 e@200'],
  [{ rate: 2 }, 'a@0 b@0 c@1000 d@1000 e@2000'],
  [{ rate: 2, interval: 500, concurrency: 1 }, 'a@0 b@100 c@500 d@600 e@1000'],
])('limit(%j) starts calls in order: %s', async (options, expected) => {
  const { api, starts } = limited(options)
  await runClock(Promise.all([...'abcde'].map((path) => api(path))))
  expect(starts()).toBe(expected)
})

test('each origin has its own limit, which a visit to another does not reset', async () => {
  const { api, starts } = limited({ rate: 1 })
  await runClock(api('a'))
  await runClock(Promise.all([api('https://b.test/b'), api('c'), api('d', { limit: false })]))
  expect(starts()).toBe('a@0 b@100 d@100 c@1000')
})

test('a failure frees its place', async () => {
  const { api, starts } = limited({ concurrency: 1 }, new TypeError('down'))
  await runClock(Promise.all([failureOf(api('a')), api('b')]))
  expect(starts()).toBe('a@0 b@0')
})

test('an aborted call leaves the queue at once, uses up nothing and leaves no timer', async () => {
  const { api, starts } = limited({ rate: 1 })
  const controller = new AbortController()
  const calls = [api('a'), failureOf(api('b', { signal: controller.signal })), api('c')]
  await vi.advanceTimersByTimeAsync(10)
  controller.abort('left')
  expect(await calls[1]).toBe('left')
  await vi.advanceTimersByTimeAsync(1090)
  expect([starts(), vi.getTimerCount()]).toEqual(['a@0 c@1000', 0])
})

test('time in the queue counts towards totalTimeout, and not towards timeout', async () => {
  const { api } = limited({ rate: 1 })
  const [, patient, hurried] = await runClock(
    Promise.all([api('a'), api('b', { timeout: 200 }), failureOf(api('c', { totalTimeout: 200 }))]),
  )
  expect([patient.status, hurried.option]).toEqual([200, 'totalTimeout'])
})

test.each([
  [undefined, 'concurrency or rate'],
  [{ concurrency: 0 }, 'concurrency'],
  [{ rate: 1.5 }, 'rate'],
  [{ rate: 1, interval: '1s' }, 'interval'],
])('limit(%j) fails when it is made', (options, name) => {
  expect(() => limit(options)).toThrow(`limit ${name} must be`)
})

const answer = (status, headers) => () => new Response(null, { status, headers })

test.each([
  [429, { 'retry-after': '5' }, 5000],
  [503, { 'retry-after': '5' }, 5000],
  [529, { 'retry-after': '5' }, 5000],
  [403, { 'x-ratelimit-remaining': '0', 'x-ratelimit-reset': '90' }, 90_000],
  [429, { 'retry-after': '86400' }, 300_000],
  [429, {}, 0],
  [202, { 'retry-after': '5' }, 0],
])('after a %i with %j the queue waits %i ms', async (status, headers, wait) => {
  const { api, starts } = limited({ concurrency: 1 }, answer(status, headers))
  await runClock(Promise.all([...'abc'].map((path) => api(path))))
  expect(starts()).toBe(`a@0 b@${wait} c@${wait + 100}`)
})

test('that wait holds for later calls too, and not for another origin', async () => {
  const { api, starts } = limited({ rate: 100, interval: 1 }, answer(429, { 'retry-after': '5' }))
  await api('a')
  await vi.advanceTimersByTimeAsync(1000)
  await runClock(Promise.all([api('https://b.test/b'), api('c')]))
  expect(starts()).toBe('a@0 b@1000 c@5000')
})

test.each([
  ['after retry()', () => [retry(), limit({ concurrency: 2 }), raiseErrors()]],
  ['ahead of retry()', () => [limit({ concurrency: 2 }), retry()]],
])('listed %s, it sends none of 20 calls during the wait', async (_name, use) => {
  useFakeClock(0)
  const fetch = scripted(answer(429, { 'retry-after': '2' }), after(100))
  const api = createClient({ fetch, use: use() })
  await runClock(Promise.all(Array.from({ length: 20 }, () => api('https://a.test').text())))
  expect(fetch.calls.map(({ at }) => at).filter((at) => at < 2000)).toEqual([0, 0])
})
