import { createClient, instrument, logger, raiseErrors, retry } from 'fetchcoil'
import { expect, test } from 'vitest'
import { failureOf, scripted, streamOf } from '../../support/adapters.js'
import { serve } from '../../support/serve.js'

const url = 'https://a.test/'
const failedWith = (message, code) =>
  new TypeError('fetch failed', { cause: Object.assign(new Error(message), { code }) })
const comeBackIn = (seconds) => () => new Response(null, { status: 503, headers: { 'retry-after': seconds } })

function retrying(fetch, options, outer = []) {
  return createClient({ fetch, use: [...outer, retry({ interval: 0, ...options })] })
}

test.each([
  ['max', 503, {}, {}, 3],
  ['method', 503, {}, { method: 'POST' }, 1],
  ['body', 503, {}, { method: 'PUT', body: streamOf('x') }, 1],
  ['permanent', failedWith('self-signed certificate'), {}, {}, 1],
  ['maxInterval', comeBackIn(60), {}, {}, 1],
  ['totalTimeout', comeBackIn(25), {}, { totalTimeout: 20_000 }, 1],
  ['budget', 503, { budget: { reserve: 1 } }, {}, 2],
  ['declined', 503, { shouldRetry: () => false }, {}, 1],
  ['declined', 503, { retryIf: () => false }, { method: 'POST' }, 1],
])('an event says that retries ended by %s', async (reason, answer, options, init, attempts) => {
  const events = []
  const fetch = scripted(answer)
  await retrying(fetch, options, [instrument((event) => events.push(event))])(url, init).result()
  expect(events.filter(({ type }) => type === 'retry-end')).toMatchObject([{ reason, attempts }])
  expect(fetch.calls).toHaveLength(attempts)
})

test('logger() says why retries ended, and nothing when they did not fail', async () => {
  const lines = []
  const api = retrying(scripted(404, 503), { max: 1 }, [logger((line) => lines.push(line))])
  await api(url)
  await api(url)
  expect(lines.filter((line) => line.includes('no retry'))).toEqual([
    'HTTP: [GET /] 503, no retry: all retries are used (max)',
  ])
})

test('a redirect loop is not retried', async () => {
  const server = await serve((_request, response) => response.writeHead(302, { location: '/' }).end())
  const error = await failureOf(retrying(undefined)(server.url))
  expect([error.message, server.requests.length]).toEqual([
    expect.stringContaining('redirect count exceeded'),
    21,
  ])
})

test.each([
  ['a 407', 407, {}, 'as it does a 407'],
  ['a body that is not the gzip it claims', 200, { 'content-encoding': 'gzip' }, 'incorrect header check'],
  ['a body that is not the brotli it claims', 200, { 'content-encoding': 'br' }, 'Decompression failed'],
  ['a redirect to a URL with a password', 302, { location: 'http://a:b@127.0.0.1/' }, 'not allowed'],
])('%s is not retried, and the message says why', async (_name, status, headers, cause) => {
  const server = await serve(({ headers: { host } }, response) => {
    const location = headers.location?.replace('127.0.0.1', host) ?? ''
    response.writeHead(status, { ...headers, location }).end('not compressed at all')
  })
  await expect(retrying(undefined)(server.url).text()).rejects.toThrow(cause)
  expect(server.requests).toHaveLength(1)
})

test.each([
  [520, {}],
  [527, {}],
  [529, {}],
  [530, {}],
  [503, { method: 'QUERY', body: 'q' }],
  [failedWith('getaddrinfo EAI_AGAIN redirect.test'), {}],
])('%s is retried, with %j', async (answer, init) => {
  expect((await retrying(scripted(answer, 200))(url, init)).status).toBe(200)
})

const HOSTS = [
  'certificate-service',
  'redirect',
  'integrity',
  'scheme-registry',
  'overflow',
  'assignments',
  'circular',
]

test.each(HOSTS)('a lookup that fails for the host %s is retried', async (host) => {
  const failures = {
    Node: failedWith(`getaddrinfo EAI_AGAIN ${host}`, 'EAI_AGAIN'),
    Bun: Object.assign(new TypeError(`getaddrinfo EAI_AGAIN ${host}`), { code: 'EAI_AGAIN' }),
    Deno: failedWith(`error sending request for url (http://${host}/): client error (Connect): dns error`),
    workerd: new Error(`DNS lookup failed.; params.host = ${host}; params.service = `),
  }
  for (const [runtime, failure] of Object.entries(failures))
    expect((await retrying(scripted(failure, 200))(`http://${host}/`)).status, runtime).toBe(200)
})

test.each([
  [{ 'retry-after': '0' }, {}, 200],
  [{ 'x-ratelimit-remaining': '0', 'x-ratelimit-reset': '0' }, {}, 200],
  [{ 'x-ratelimit-remaining': '59', 'x-ratelimit-reset': '0' }, {}, 403],
  [{}, {}, 403],
  [{ 'retry-after': '0' }, { statuses: [503] }, 403],
])('a 403 with %j, under retry(%j), ends as %i', async (headers, options, status) => {
  const server = await serve((_request, response, count) =>
    response.writeHead(count > 1 ? 200 : 403, headers).end(),
  )
  expect((await retrying(undefined, options)(server.url)).status).toBe(status)
})

test('a keyed write that timed out is tried again while the server says that it is still running', async () => {
  const server = await serve(
    (_request, response, count) => count > 1 && response.writeHead(count > 2 ? 201 : 409).end(),
  )
  const api = retrying(undefined, { idempotencyKey: true })
  expect((await api.post(server.url, { timeout: 500 })).status).toBe(201)
  expect(new Set(server.requests.map(({ headers }) => headers['idempotency-key'])).size).toBe(1)
})

test.each([
  ['to the first attempt', 'POST', [409, 200]],
  ['to a call with no key', 'PUT', [503, 409, 200]],
])('a 409 %s is a conflict, and is returned', async (_name, method, answers) => {
  expect((await retrying(scripted(...answers), { idempotencyKey: true })(url, { method })).status).toBe(409)
})

test('shouldRetry sees every attempt, may read it, and overrules the method and the status', async () => {
  const seen = []
  const shouldRetry = async ({ response, count }) => {
    seen.push([count, response.status])
    return (await response.text()) === 'pending' || undefined
  }
  const fetch = scripted(
    () => new Response('pending'),
    () => new Response('done'),
  )
  expect(await retrying(fetch, { shouldRetry }).post(url).text()).toBe('done')
  expect(seen).toEqual([
    [1, 200],
    [2, 200],
  ])
})

test('shouldRetry stays within max, and undefined leaves it to the rules', async () => {
  for (const [answer, verdict, attempts] of [
    [200, true, 3],
    [503, undefined, 3],
    [404, undefined, 1],
  ]) {
    const fetch = scripted(answer)
    await retrying(fetch, { shouldRetry: () => verdict })
      .extend({ use: [raiseErrors()] })(url)
      .result()
    expect(fetch.calls).toHaveLength(attempts)
  }
})

test('an async key and an async wait are awaited', async () => {
  const fetch = scripted(comeBackIn(60), 200)
  await retrying(fetch, { idempotencyKey: async () => 'k', parseRateLimit: async () => 0 }).post(url)
  expect(fetch.calls.map(({ headers }) => headers['idempotency-key'])).toEqual(['k', 'k'])
})

test.each([
  ['shouldRetry', () => 'yes'],
  ['parseRateLimit', () => new Date()],
  ['idempotencyKey', () => {}],
])('what %s returns is checked', async (name, callback) => {
  const api = retrying(scripted(503), { methods: ['POST'], [name]: callback })
  await expect(api.post(url)).rejects.toThrow(`what retry ${name} returns must be`)
})
