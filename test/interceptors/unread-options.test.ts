import {
  auth,
  cache,
  circuitBreaker,
  createClient,
  dedupe,
  followRedirects,
  hooks,
  instrument,
  limit,
  logger,
  multipart,
  progress,
  resume,
  retry,
} from 'fetchcoil'
import { otel } from 'fetchcoil/otel'
import { expect, onTestFinished, test, vi } from 'vitest'
import { scripted } from '../support/adapters.js'

const log = () => {}

/** What the console hears when the client is made twice, and each makes a call. */
async function warningsOf(make, init) {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {})
  onTestFinished(() => warn.mockRestore())
  for (const interceptor of [make(), make()])
    await createClient({ fetch: scripted(200), use: [interceptor] })('https://a.test/', init)
  return warn.mock.calls.flat()
}

test.each([
  ['auth() does not read onRefresh', () => auth({ token: 't', onRefresh: log })],
  ['with a username does not read refresh', () => auth({ username: 'a', password: 'b', refresh: log })],
  ['without a token does not read header', () => auth({ refresh: log, header: 'x-key' })],
  ['limit() does not read burst, per', () => limit({ rate: 9, burst: 2, per: 1 })],
  ['without a rate does not read interval', () => limit({ concurrency: 1, interval: 10 })],
  ['followRedirects() does not read limit', () => followRedirects({ limit: 1 })],
  ['resume() does not read retries', () => resume({ retries: 1 })],
  ['dedupe() does not read key', () => dedupe({ key: log })],
  ['multipart() does not read boundary', () => multipart({ boundary: 'b' })],
  ['or the call, does not read onUploadProgress', () => progress({ onUploadProgress: log })],
  ['logger() does not read level', () => logger({ log, level: 'info' })],
  ['instrument() does not read headers', () => instrument(log, { headers: true })],
  ['otel() does not read tracer', () => otel({ tracer: {} })],
  ['cache() does not read maxAge', () => cache({ maxAge: 1 })],
  ['onRequest returned a Request', () => hooks({ onRequest: ({ url }) => new Request(url) })],
  ["a call's auth is only", () => auth({ token: 't' }), { auth: { username: 'a', password: 'b' } }],
  ["a call's limit is only", () => limit({ rate: 9 }), { limit: 10 }],
  ["a call's dedupe is only", dedupe, { dedupe: 'key' }],
  ["a call's circuitBreaker is only", circuitBreaker, { circuitBreaker: { failures: 1 } }],
])('one warning says: %s', async (text, make, init) => {
  expect(await warningsOf(make, init)).toEqual([expect.stringContaining(text)])
})

test('an option that is undefined gets no warning', async () => {
  expect(
    await warningsOf(() => limit({ concurrency: 1, interval: undefined, other: undefined }), {
      limit: undefined,
    }),
  ).toEqual([])
})

test("a call's own budget holds for it, and a misspelt one gets a warning", async () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {})
  onTestFinished(() => warn.mockRestore())
  const api = createClient({
    fetch: scripted(503, 503, 200),
    use: [retry({ interval: 0, budget: { reserve: 0, percent: 1 } })],
  })
  expect(warn.mock.calls).toEqual([['fetchcoil: retry budget does not read percent']])
  expect((await api('https://a.test/')).status).toBe(503)
  expect((await api('https://a.test/', { retry: { budget: false } })).status).toBe(200)
})
