import { cache, createClient, instrument, limit, retry, stream, subscribe } from 'fetchcoil'
import { describe, expect, test, vi } from 'vitest'
import { failureOf, scripted } from '../support/adapters.js'
import { runClock, useFakeClock } from '../support/fake-clock.js'
import { serve } from '../support/serve.js'
import { collect, responseOf } from './bodies.js'

const URL = 'http://a.test/'
const EVENTS = 'data: 1\n\n'.repeat(50)
const schema = { '~standard': { validate: async (value) => ({ value }) } }

async function* repeat(read) {
  for (;;) yield await read()
}

const LOOPS = {
  events: [[EVENTS], (body) => body.events()],
  lines: [[EVENTS], (body) => body.lines()],
  ndjson: [['1\n'.repeat(50)], (body) => body.ndjson()],
  'ndjson with a schema': [['1\n'.repeat(50)], (body) => body.ndjson(schema)],
  chunks: [Array(50).fill('a'), (body) => body],
  read: [[EVENTS], (body) => repeat(() => body.read(1))],
  readUntil: [[EVENTS], (body) => repeat(() => body.readUntil('\n'))],
}

async function abortAtThird(items, controller, seen) {
  for await (const item of items) if (seen.push(item) === 3) controller.abort()
}

describe.each(Object.entries(LOOPS))('%s', (_name, [chunks, itemsOf]) => {
  const fetch = () => responseOf(chunks)
  test.each([
    ['the call', (signal, read) => stream(createClient({ fetch })(URL, { signal }), read)],
    ['an awaited call', async (signal, read) => stream(await createClient({ fetch })(URL, { signal }), read)],
    ['the client', (signal, read) => stream(createClient({ fetch, signal })(URL), read)],
    [
      'an awaited call with totalTimeout',
      async (signal, read) =>
        stream(await createClient({ fetch })(URL, { signal, totalTimeout: 9000 }), read),
    ],
    ['stream()', (signal, read) => stream(fetch(), read, { signal })],
  ])('gives nothing more after the signal of %s aborts', async (_whose, open) => {
    const controller = new AbortController()
    const seen = []
    const error = await failureOf(
      open(controller.signal, (body) => abortAtThird(itemsOf(body), controller, seen)),
    )
    await new Promise(setImmediate)
    expect([error, seen.length]).toEqual([controller.signal.reason, 3])
  })
})

test.each(['its own', "the client's"])(
  'subscribe gives nothing more after %s signal aborts',
  async (whose) => {
    const controller = new AbortController()
    const [own, shared] = whose === 'its own' ? [controller.signal] : [undefined, controller.signal]
    const api = createClient({ fetch: () => responseOf([EVENTS]), signal: shared })
    const seen = []
    const error = await failureOf(abortAtThird(subscribe(api, URL, { signal: own }), controller, seen))
    expect([error.name, seen.length]).toEqual(['AbortError', 3])
  },
)

test.each(Object.entries(LOOPS).filter(([name]) => name !== 'chunks'))(
  '%s gives nothing more after the signal of a plain fetch aborts',
  async (_name, [[text], itemsOf]) => {
    const server = await serve((_request, response) => response.write(text))
    const controller = new AbortController()
    const seen = []
    const read = (body) => abortAtThird(itemsOf(body), controller, seen)
    const error = await failureOf(stream(fetch(server.url, { signal: controller.signal }), read))
    expect([error.name, seen.length]).toEqual(['AbortError', 3])
  },
)

test("a callback that catches the call's abort keeps its result, and no listener is left", async () => {
  const controller = new AbortController()
  const removed = vi.spyOn(controller.signal, 'removeEventListener')
  const pending = createClient({ fetch: () => responseOf([EVENTS]) })(URL, { signal: controller.signal })
  const seen = []
  const read = (body) => abortAtThird(body.events(), controller, seen).catch(() => 'partial')
  expect(await stream(pending, read)).toBe('partial')
  expect(removed).toHaveBeenCalled()
})

test.each([
  ['no interceptor', () => []],
  ['interceptors', () => [instrument(() => {}), cache(), retry(), limit({ concurrency: 1 })]],
])('the signal of stream() ends a request that has no headers yet, with %s', async (_name, use) => {
  const controller = new AbortController()
  const server = await serve(() => controller.abort('enough'))
  const pending = stream(createClient({ use: use() })(server.url), collect, { signal: controller.signal })
  expect(await failureOf(pending)).toBe('enough')
  expect(await server.requests[0].closed).toEqual({ early: true })
})

test('the signal of stream() ends the wait for a retry', async () => {
  useFakeClock()
  const fetch = scripted(503)
  const controller = new AbortController()
  const api = createClient({ fetch, use: [retry({ onRetry: () => controller.abort('enough') })] })
  expect(await runClock(failureOf(stream(api(URL), collect, { signal: controller.signal })))).toBe('enough')
  expect(fetch.calls).toHaveLength(1)
})

test('the signal of stream() stops the retries of a call that had already left', async () => {
  useFakeClock()
  const fetch = scripted(503)
  const controller = new AbortController()
  const pending = createClient({ fetch, use: [retry()] })(URL)
  await vi.advanceTimersByTimeAsync(0)
  expect(fetch.calls).toHaveLength(1)
  const reading = failureOf(stream(pending, collect, { signal: controller.signal }))
  controller.abort('enough')
  expect([await reading, await runClock(failureOf(pending))]).toEqual(['enough', 'enough'])
  expect(fetch.calls).toHaveLength(1)
})

test('the timeout of stream() is for its reads, so headers may take longer', async () => {
  useFakeClock()
  const fetch = () => new Promise((resolve) => setTimeout(resolve, 9000, new Response('late')))
  for (const open of [fetch, () => createClient({ fetch })(URL)])
    expect(await runClock(stream(open(), (body) => body.text(), { timeout: 5000 }))).toBe('late')
})
