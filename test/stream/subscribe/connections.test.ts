import { createClient, subscribe } from 'fetchcoil'
import { expect, onTestFinished, test, vi } from 'vitest'
import { failureOf, never, scripted as scriptedAdapter } from '../../support/adapters.js'
import { runClock, useFakeClock } from '../../support/fake-clock.js'
import { collect, liveResponse, responseOf } from '../bodies.js'
import { dataOf, ends, QUICK, serveInTurn, status, stays, TYPE } from './feeds.js'

/** `subscribe` gives a plain fetch its headers as an object. */
function scripted(...answers) {
  const adapter = scriptedAdapter(...answers)
  const fetch = (url, init) => adapter(url, { ...init, headers: new Headers(init.headers) })
  return Object.assign(fetch, { calls: adapter.calls })
}

const URL = 'http://a.test/'
const events = (text) => () => responseOf([text], 'text/event-stream')
const silentAfter = (text) => () => {
  const live = liveResponse()
  live.send(text)
  return live.response
}

test.each([
  ['fetch', (fetch) => [fetch, { idleTimeout: 5000 }]],
  ['a client', (fetch) => [createClient({ fetch }), { idleTimeout: 5000 }]],
  ['a client that has it', (fetch) => [createClient({ fetch, idleTimeout: 5000 }), {}]],
  ['a client that has it, as a verb', (fetch) => [createClient({ fetch, idleTimeout: 5000 }).get, {}]],
])('over %s, idleTimeout replaces a connection with no headers, and a silent one', async (_name, setUp) => {
  useFakeClock()
  const fetch = scripted(never, silentAfter('data: a\n\n'), 204)
  const [fetcher, options] = setUp(fetch)
  const errors = []
  const onReconnect = ({ error }) => errors.push(error.message)
  expect(await runClock(dataOf(subscribe(fetcher, URL, { ...options, onReconnect })))).toEqual(['a'])
  expect(errors).toEqual(Array(2).fill(expect.stringContaining('timed out after 5000 ms')))
  expect(fetch.calls.slice(0, 2).map(({ init }) => init.signal.aborted)).toEqual([true, true])
})

test('over fetch, timeout covers only the headers, and totalTimeout ends the subscription', async () => {
  useFakeClock()
  const fetch = scripted(never, silentAfter('data: a\n\n'))
  const error = await runClock(failureOf(collect(subscribe(fetch, URL, { timeout: 10, totalTimeout: 9000 }))))
  expect([error.option, fetch.calls.length]).toEqual(['totalTimeout', 2])
  expect(() => subscribe(fetch, URL, { idleTimeout: '5' })).toThrow('idleTimeout must be')
})

test.each([
  ['ends', events('data: a\n\n'), 1000],
  ['refuses', new TypeError('fetch failed'), 1000],
  ['breaks off after retry:', () => responseOf(cutAfter('retry: 3000\n\n'), 'text/event-stream'), 3000],
])('those whose server %s come back at different times, and none early', async (_name, answer, least) => {
  const onReconnect = ({ delay }) => Promise.reject(delay)
  const subscribers = Array.from({ length: 30 }, () => subscribe(scripted(answer), URL, { onReconnect }))
  const delays = await Promise.all(subscribers.map((each) => failureOf(collect(each))))
  expect(new Set(delays).size).toBeGreaterThan(15)
  for (const delay of delays) expect(delay).toSatisfy(() => delay >= least && delay <= least * 1.5)
})

function* cutAfter(text) {
  yield text
  throw new TypeError('terminated')
}

test('a browser that comes online connects at once, unless the server asked for the wait', async () => {
  useFakeClock()
  const window = new EventTarget()
  vi.stubGlobal('navigator', { onLine: true, userAgent: '' })
  for (const name of ['addEventListener', 'removeEventListener'])
    vi.stubGlobal(name, window[name].bind(window))
  onTestFinished(() => void vi.unstubAllGlobals())
  const limited = () => new Response(null, { status: 429, headers: { 'retry-after': '20' } })
  const fetch = scripted(new TypeError('Failed to fetch'), limited, 204)
  const onReconnect = () => void setTimeout(() => window.dispatchEvent(new Event('online')), 5)
  await runClock(collect(subscribe(fetch, URL, { onReconnect })))
  expect(fetch.calls.map(({ at }) => at - fetch.calls[0].at)).toEqual([0, 5, 20_005])
})

test('onOpen is told of each accepted connection, before its events', async () => {
  const untyped = (response) => response.end('data: b\n\n')
  const server = await serveInTurn(ends('data: a\n\n'), status(503), untyped)
  const seen = []
  const onOpen = async ({ status, headers }) => seen.push([status, headers.get('content-type')])
  for await (const { data } of subscribe(fetch, server.url, { ...QUICK, onOpen })) seen.push(data)
  expect(seen).toEqual([[200, TYPE['content-type']], 'a', [200, null], 'b'])
})

test('onOpen does not wait for an event, and what it throws ends the subscription', async () => {
  const server = await serveInTurn(stays(''))
  const failure = new DOMException('mine', 'TimeoutError')
  const onOpen = () => Promise.reject(failure)
  expect(await failureOf(collect(subscribe(fetch, server.url, { ...QUICK, onOpen })))).toBe(failure)
  expect(await server.requests[0].closed).toEqual({ early: true })
})

test('onOpen is not told of a page', async () => {
  const onOpen = vi.fn()
  const fetch = () => responseOf(['<h1>Sign in</h1>'], 'text/html')
  expect((await failureOf(collect(subscribe(fetch, URL, { onOpen })))).name).toBe('DecodeError')
  expect(onOpen).not.toHaveBeenCalled()
})
