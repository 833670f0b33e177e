import { AsyncLocalStorage } from 'node:async_hooks'
import { getEventListeners } from 'node:events'
import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import { auth, createClient, dedupe, logger, retry } from 'fetchcoil'
import { expect, test, vi } from 'vitest'
import { collect, liveResponse, responseOf } from '../../stream/bodies.js'
import { failureOf, never, scripted } from '../../support/adapters.js'
import { runClock, useFakeClock } from '../../support/fake-clock.js'
import { serve } from '../../support/serve.js'

const URL = 'http://localhost/a'
const clientOf = (fetch, ...more) => createClient({ fetch, use: [dedupe(), ...more] })

/** A server that holds each answer back until the test gives it. */
async function serveHeld() {
  const held = []
  const server = await serve((_request, response) => held.push(response))
  const arrival = (count) => vi.waitUntil(() => held[count - 1], { timeout: 20_000, interval: 5 })
  return { ...server, arrival }
}

test('like GETs that overlap share one request, and each gets a response of its own', async () => {
  const server = await serve((_request, response, count) =>
    response.writeHead(201, { 'x-n': count }).end('é'),
  )
  const lines = []
  const api = createClient({ baseUrl: server.url, use: [logger((line) => lines.push(line)), dedupe()] })
  const responses = await Promise.all([api('a'), api('a'), api('a', { timeout: 20_000 })])
  for (const response of responses) {
    expect(response).toMatchObject({ status: 201, url: `${server.url}/a` })
    expect([response.headers.get('x-n'), await response.text()]).toEqual(['1', 'é'])
  }
  expect(lines.filter((line) => line === 'HTTP: [GET /a] joined a like request')).toHaveLength(2)
  expect((await api('a')).headers.get('x-n')).toBe('2')
})

test.each([
  ['a query', { query: { page: 2 } }],
  ['a header', { headers: { 'x-tenant': 'b' } }],
  ['a method', { method: 'HEAD' }],
  ['credentials', { credentials: 'omit' }],
  ["a runtime's own option", { dispatcher: {} }],
  ['dedupe: false', { dedupe: false }],
])('calls that differ in %s are not joined', async (_name, options) => {
  const fetch = scripted()
  const api = clientOf(fetch)
  await Promise.all([api(URL), api(URL, options)])
  expect(fetch.calls).toHaveLength(2)
})

test('writes, and calls through two adapters, are not joined', async () => {
  const [fetch, other] = [scripted(), scripted()]
  const api = clientOf(fetch)
  await Promise.all([api(URL), api(URL, { fetch: other }), api.post(URL), api.post(URL)])
  expect([fetch.calls.length, other.calls.length]).toEqual([3, 1])
})

test.each(['before', 'after'])(
  'listed %s auth(), it joins the calls of one user and never of two',
  async (place) => {
    const server = await serve(({ headers }, response) => response.end(headers.authorization))
    const user = new AsyncLocalStorage()
    const use = [dedupe(), auth({ token: () => user.getStore() })]
    const api = createClient({ use: place === 'before' ? use : use.toReversed() })
    const answers = await Promise.all(
      ['a', 'b', 'a'].map((name) => user.run(name, () => api(server.url).text())),
    )
    expect([answers, server.requests.length]).toEqual([['Bearer a', 'Bearer b', 'Bearer a'], 2])
  },
)

test("an answer that sets a cookie is one caller's alone", async () => {
  const server = await serve((_request, response, count) =>
    response.writeHead(200, { 'set-cookie': `s=${count}` }).end(),
  )
  const api = createClient({ use: [dedupe()] })
  const responses = await Promise.all([api(server.url), api(server.url)])
  expect(responses.map(({ headers }) => headers.get('set-cookie'))).toEqual(['s=1', 's=2'])
})

test('a call after a write does not join a request from before it', async () => {
  const api = clientOf(scripted(never, 200, () => new Response('new')))
  api(URL)
  await api.post('http://localhost/login')
  expect(await api(URL).text()).toBe('new')
})

test.each([0, 1])('when caller %i aborts, the other is still answered by the one request', async (leaver) => {
  const server = await serveHeld()
  const api = createClient({ use: [dedupe()] })
  const controllers = [new AbortController(), new AbortController()]
  const calls = controllers.map(({ signal }) => api(server.url, { signal }).text())
  const response = await server.arrival(1)
  controllers[leaver].abort('gone')
  expect(await failureOf(calls[leaver])).toBe('gone')
  response.end('answer')
  expect([await calls[1 - leaver], server.requests.length]).toEqual(['answer', 1])
})

test.each(['before', 'after'])(
  'when all callers abort %s the headers, the connection closes',
  async (moment) => {
    const server = await serveHeld()
    const api = createClient({ use: [dedupe()] })
    const controller = new AbortController()
    const calls = [1, 2].map(() => api(server.url, { signal: controller.signal }))
    const response = await server.arrival(1)
    if (moment === 'after') await Promise.all([response.write('a'), ...calls])
    controller.abort('gone')
    expect(await Promise.all(calls.map((call) => failureOf(call.text())))).toEqual(['gone', 'gone'])
    expect(await server.requests[0].closed).toEqual({ early: true })
  },
)

test('each caller reads the body as it arrives, may change its chunks, and may leave in mid-body', async () => {
  const live = liveResponse()
  const api = clientOf(scripted(() => live.response))
  const controller = new AbortController()
  const responses = await Promise.all([api(URL, { signal: controller.signal }), api(URL), api(URL)])
  const [aborter, canceller] = responses.slice(0, 2).map(({ body }) => body.getReader())
  live.send('ab')
  for (const reader of [aborter, canceller]) (await reader.read()).value.fill(0)
  controller.abort('gone')
  await canceller.cancel()
  live.send('c')
  live.end()
  expect([await failureOf(aborter.read()), await responses[2].text()]).toEqual(['gone', 'abc'])
})

test('a failure, before the headers or in the body, is that of every caller', async () => {
  const live = liveResponse()
  live.fail(new TypeError('terminated'))
  for (const answer of [new TypeError('fetch failed'), () => live.response]) {
    const fetch = scripted(answer)
    const api = clientOf(fetch)
    const errors = await Promise.all([failureOf(api(URL).text()), failureOf(api(URL).text())])
    expect([errors.map(({ name }) => name), fetch.calls.length]).toEqual([
      ['NetworkError', 'NetworkError'],
      1,
    ])
  }
})

test('a retry after a timeout does not join the request that hangs', async () => {
  useFakeClock()
  const api = clientOf(
    scripted(never, () => new Response('second')),
    retry({ max: 1 }),
  )
  api(URL)
  expect((await runClock(api(URL, { timeout: 100 }))).status).toBe(200)
})

test('a copy that nobody reads is held up to 64 MiB, and stops no other reader', async () => {
  const api = clientOf(scripted(() => responseOf(Array(70).fill(new Uint8Array(2 ** 20)))))
  const [read, unread] = await Promise.all([api(URL), api(URL)])
  expect(await collect(read.body)).toHaveLength(70)
  await expect(unread.body.getReader().read()).rejects.toThrow('dedupe: false')
})

test('a body that is known to be larger is not shared', async () => {
  const fetch = scripted(() => new Response('', { headers: { 'content-length': 2 ** 27 } }))
  const api = clientOf(fetch)
  await Promise.all([api(URL), api(URL)])
  expect(fetch.calls).toHaveLength(2)
})

test("a client's lasting signal keeps no body that was dropped, and still aborts one that is kept", async () => {
  setFlagsFromString('--expose-gc')
  const collectGarbage = runInNewContext('gc')
  const controller = new AbortController()
  const { signal } = controller
  const api = createClient({ signal, fetch: () => liveResponse().response, use: [dedupe()] })
  const kept = await api(URL)
  const dropped = await api(URL).then(({ body }) => new WeakRef(body))
  expect(getEventListeners(signal, 'abort')).toEqual([])
  const isCollected = () => {
    collectGarbage()
    return !dropped.deref()
  }
  await vi.waitUntil(isCollected, { timeout: 10_000 })
  controller.abort(new Error('shutdown'))
  await expect(kept.text()).rejects.toThrow('shutdown')
})

test('calls are joined under a new wrapper of fetch for each, unless it tells them apart', async () => {
  const fetch = vi.fn(async (_url, init) => new Response(new Headers(init.headers).get('x-user')))
  const users = ['ada', 'ada', 'bob']
  const wrapFetch = (call, next) => {
    const headers = { 'x-user': users.shift() }
    const wrapper = (url, init) => call.options.fetch(url, { ...init, headers })
    return next({ ...call, options: { ...call.options, fetch: wrapper } })
  }
  const api = clientOf(fetch, wrapFetch)
  expect(await Promise.all([api(URL).text(), api(URL).text(), api(URL).text()])).toEqual([
    'ada',
    'ada',
    'bob',
  ])
  expect(fetch).toHaveBeenCalledTimes(2)
})
