import { getEventListeners } from 'node:events'
import { createClient, stream, streamThrough } from 'fetchcoil'
import { expect, test, vi } from 'vitest'
import { failureOf } from '../support/adapters.js'
import { serve } from '../support/serve.js'
import { liveResponse, responseOf, utf8 } from './bodies.js'

const textOf = (readable) => new Response(readable).text()
const settle = () => new Promise(setImmediate)

async function* dataOf(body) {
  for await (const { data } of body.events()) yield data
}

test('it gives text and bytes as one stream of bytes, and a character may be split', async () => {
  const relayed = streamThrough(responseOf(['data: é\n\ndata: b\n\n']), async function* (body) {
    yield* dataOf(body)
    yield* ['', utf8('€'), '🧵'[0], '🧵'[1], `${body.status}`]
  })
  expect(await textOf(relayed)).toBe('éb€🧵200')
})

test('nothing runs, and nothing is taken, ahead of the reader', async () => {
  let taken = 0
  function* endless() {
    for (;;) yield `${++taken}`
  }
  const reader = streamThrough(responseOf(endless()), (body) => body).getReader()
  await settle()
  expect(taken).toBe(0)
  const reads = await Promise.all([reader.read(), reader.read(), reader.read()])
  await settle()
  expect([reads.map(({ value }) => value), taken]).toEqual([['1', '2', '3'].map(utf8), 3])
})

test("the generator's error, or the upstream's, errors the stream after what came before it", async () => {
  const failure = new RangeError('mine')
  const live = liveResponse()
  const reader = streamThrough(live.response, async function* () {
    yield 'a'
    throw failure
  }).getReader()
  expect((await reader.read()).value).toEqual(utf8('a'))
  expect([await failureOf(reader.read()), live.cancelled]).toEqual([failure, true])

  expect(await failureOf(textOf(streamThrough(Promise.reject(failure), dataOf)))).toBe(failure)
  const cut = liveResponse()
  cut.fail(new TypeError('terminated'))
  expect((await failureOf(textOf(streamThrough(cut.response, dataOf)))).name).toBe('NetworkError')
})

test.each([
  ['waits on a silent upstream', (reader) => void reader.read()],
  ['is paused at a yield', () => {}],
])('a reader that leaves frees the connection and closes a generator that %s', async (_name, then) => {
  const server = await serve((_request, response) => response.write('data: a\n\n'))
  const closed = vi.fn()
  const reader = streamThrough(createClient()(server.url), async function* (body) {
    try {
      yield* dataOf(body)
    } finally {
      closed()
    }
  }).getReader()
  await reader.read()
  then(reader)
  await settle()
  await reader.cancel()
  expect(await server.requests[0].closed).toEqual({ early: true })
  expect(closed).toHaveBeenCalledOnce()
})

test('a reader that leaves before the headers ends the request', async () => {
  const server = await serve(() => relayed.cancel())
  const relayed = streamThrough(createClient()(server.url), dataOf)
  await vi.waitFor(() => expect(server.requests).toHaveLength(1))
  expect(await server.requests[0].closed).toEqual({ early: true })
})

test('it takes the options of stream(), and lets go of their signal', async () => {
  const timedOut = streamThrough(liveResponse().response, dataOf, { timeout: 1 })
  expect((await failureOf(textOf(timedOut))).name).toBe('TimeoutError')

  const controller = new AbortController()
  const { signal } = controller
  expect(await textOf(streamThrough(responseOf(['data: a']), dataOf, { signal }))).toBe('a')
  expect(getEventListeners(signal, 'abort')).toEqual([])
  const live = liveResponse()
  const { closed } = streamThrough(live.response, dataOf, { signal }).getReader()
  await settle()
  controller.abort('enough')
  expect([await failureOf(closed), live.cancelled]).toEqual(['enough', true])
})

test.each([
  ['no function', undefined, 'must be a generator function'],
  ['an async function', async () => {}, 'must be a generator function'],
  ['an object', () => [{ a: 1 }], 'yields must be text or a Uint8Array'],
])('%s is refused by name, and the connection is freed', async (_name, generator, message) => {
  const live = liveResponse()
  await expect((async () => textOf(streamThrough(live.response, generator)))()).rejects.toThrow(message)
  await settle()
  expect(live.cancelled).toBe(true)
})

test('a stream that reads on after the scope of stream() fails, and names streamThrough', async () => {
  const escaped = await stream(responseOf(['data: a\n\n']), (body) => ReadableStream.from(dataOf(body)))
  await expect(textOf(escaped)).rejects.toThrow('relay it with streamThrough()')
})
