import { createClient, instrument, logger, retry, stream, streamThrough, subscribe } from 'fetchcoil'
import { expect, test } from 'vitest'
import { collect, liveResponse, responseOf } from '../../stream/bodies.js'
import { failureOf, scripted } from '../../support/adapters.js'
import { runClock, useFakeClock } from '../../support/fake-clock.js'
import { serve } from '../../support/serve.js'

const url = 'https://a.test/users'

const stalls = () => {
  const live = liveResponse()
  live.send('{')
  return live.response
}
const answers =
  (text, status = 200) =>
  () =>
    new Response(text, { status })

function recorded(fetch, options, ...use) {
  const events = []
  const api = createClient({ fetch, use: [instrument((event) => events.push(event), options), ...use] })
  const ofType = (...types) => events.filter(({ type }) => types.includes(type))
  return { api, events, ofType }
}

test('a call whose body stalls in every resend has one error, which is the one that its caller got', async () => {
  useFakeClock()
  const { api, events, ofType } = recorded(scripted(stalls), {}, retry())
  const error = await runClock(failureOf(api(url, { timeout: 1000 }).json()))
  expect(ofType('attempt')).toHaveLength(3)
  expect(ofType('error')).toEqual([events.at(-1)])
  expect(events.at(-1).error).toBe(error)
})

test('a call that succeeds in a resend has no error', async () => {
  useFakeClock()
  const { api, ofType } = recorded(scripted(stalls, answers('1')), {}, retry())
  expect(await runClock(api(url, { timeout: 1000 }).json())).toBe(1)
  expect(ofType('error')).toEqual([])
})

test.each([
  ['bad JSON', answers('<p>'), (pending) => pending.json()],
  ['a 404', answers('', 404), (pending) => pending.text()],
  ['a failed connection', new TypeError('down'), (pending) => pending.text()],
  ['a read in stream()', stalls, (pending) => stream(pending, collect, { timeout: 1 })],
  ['a read of an awaited call', stalls, async (pending) => stream(await pending, collect, { timeout: 1 })],
])('%s is reported once, as the caller got it', async (_name, answer, read) => {
  const { api, ofType } = recorded(scripted(answer))
  const error = await failureOf(read(api(url)))
  expect(ofType('error').map((event) => event.error)).toEqual([error])
})

test('inside retry(), only the response that was read gets the error', async () => {
  const events = []
  const use = [retry({ interval: 0 }), instrument((event) => events.push(event))]
  await failureOf(createClient({ fetch: scripted(503, answers('<p>')), use })(url).json())
  expect(events.filter(({ type }) => type === 'error')).toMatchObject([{ response: { status: 200 } }])
})

test("without body, a call that succeeds keeps its events and fetch's own response", async () => {
  const response = new Response('1')
  const { api, events } = recorded(() => response)
  expect((await api(url).result()).response).toBe(response)
  expect(events.map(({ type }) => type)).toEqual(['start', 'attempt', 'attempt-end', 'response'])
})

test('with body, the first chunk and the end are reported, each with its time', async () => {
  useFakeClock()
  const live = liveResponse()
  const { api, events } = recorded(() => live.response, { body: true })
  setTimeout(live.send, 300, 'ab')
  setTimeout(live.send, 400, 'c')
  setTimeout(live.end, 500)
  expect(await runClock(api(url).text())).toBe('abc')
  expect(events.slice(3)).toMatchObject([
    { type: 'response', elapsed: 0 },
    { type: 'first-chunk', elapsed: 300 },
    { type: 'body-end', elapsed: 500, bytes: 3 },
  ])
  expect(events.at(-1)).not.toHaveProperty('error')
})

test.each([
  ['a timeout', (api) => api(url, { timeout: 20 }).text()],
  ["a read's timeout", (api) => stream(api(url), collect, { timeout: 20 })],
  ['an abort', (api) => stream(api(url, { signal: AbortSignal.timeout(20) }), collect)],
  ['the abort of stream()', (api) => stream(api(url), collect, { signal: AbortSignal.timeout(20) })],
])('a body that ends in %s has that error', async (_name, read) => {
  const { api, ofType } = recorded(stalls, { body: true })
  const error = await failureOf(read(api))
  expect(ofType('body-end').map((event) => event.error)).toEqual([error])
})

test('a body that is cut has a NetworkError, whoever reads it', async () => {
  let cut
  const server = await serve((_request, response) => {
    response.write('abc')
    cut = () => response.destroy()
  })
  const { api, ofType } = recorded(undefined, { body: true })
  const reader = (await api(server.url)).body.getReader()
  await reader.read()
  cut()
  await failureOf(reader.read())
  expect(ofType('body-end')).toMatchObject([{ bytes: 3, error: { name: 'NetworkError' } }])
})

test('a body that is left is cancelled, and an empty one ends unread', async () => {
  const { api, ofType } = recorded(scripted(stalls, 204), { body: true })
  await stream(api(url), (body) => body.next())
  await api(url)
  expect(ofType('body-end').map(({ bytes, cancelled, error }) => [bytes, cancelled, error])).toEqual([
    [1, true, undefined],
    [0, undefined, undefined],
  ])
})

test('logger prints what became of the body, and a refused status once', async () => {
  const lines = []
  const log = (line) => lines.push(line.replace(/^.*?\] | \(\d+ ms\)$/g, ''))
  const fetch = scripted(() => responseOf(['ab']), answers('', 404), stalls)
  await createClient({ fetch, use: [logger({ log, body: true })] })(url).text()
  const api = createClient({ fetch, use: [logger(log)] })
  await failureOf(api(url).text())
  await failureOf(api(url, { timeout: 20 }).text())
  expect(lines).toEqual([
    '200',
    'first chunk',
    'body ended after 2 bytes',
    '404',
    '200',
    `TimeoutError: GET ${url} timed out after 20 ms (timeout)`,
  ])
})

test.each([
  ['streamThrough', (api, address) => streamThrough(api(address), (body) => body.lines())],
  ['subscribe', subscribe],
])('a reader that leaves %s has cancelled the body, which is no error', async (_name, open) => {
  const server = await serve((_request, response) => response.write('data: 1\n\n'))
  const { api, ofType } = recorded(undefined, { body: true })
  for await (const _ of open(api, server.url)) break
  await server.requests[0].closed
  expect(ofType('body-end', 'error')).toMatchObject([{ type: 'body-end', cancelled: true }])
})
