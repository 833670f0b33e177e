import { cache, createClient as createFullClient, hooks, memoryStore, retry } from 'fetchcoil'
import { createClient as createCoreClient } from 'fetchcoil/core'
import { describe, expect, test } from 'vitest'
import { after as answerAfter, failureOf, never, scripted } from '../support/adapters.js'
import { runClock, useFakeClock } from '../support/fake-clock.js'

const url = 'https://a.test/'
const stalled = (status) => () =>
  answerAfter(600)().then(() => new Response(new ReadableStream(), { status }))

/** A body that takes a while to read, as one from a disk does. */
function slowBody(text) {
  const pull = async (controller) => {
    await answerAfter(500)()
    controller.enqueue(Buffer.from(text))
    controller.close()
  }
  return new ReadableStream({ pull }, { highWaterMark: 0 })
}

/** Gives the stored response, whatever went wrong. */
const fallBack = async (call, next) => {
  const response = await next(call).catch(() => undefined)
  return response?.ok ? response : new Response(slowBody('"stored"'))
}

describe.each([
  ['the core', createCoreClient],
  ['the full client', createFullClient],
])('on %s', (_, createClient) => {
  test.each([
    ['ran out of time', [never]],
    ['failed just in time', [answerAfter(999, 503)]],
    ['ran out of time after an earlier answer', [answerAfter(999, 200), never]],
  ])("an interceptor's fallback is not read on the clock of an attempt that %s", async (_, answers) => {
    useFakeClock()
    const again = retry({ max: answers.length - 1, shouldRetry: () => true })
    const api = createClient({ fetch: scripted(...answers), timeout: 1000, use: [fallBack, again] })
    expect(await runClock(api(url).json())).toBe('stored')
  })

  test('a stale entry is read from a slow store after the origin has timed out', async () => {
    useFakeClock()
    const slowly = async (call, next) => {
      const response = await next(call)
      return new Response(slowBody(await response.text()), response)
    }
    const first = () => Response.json('stored', { headers: { 'cache-control': 'max-age=1' } })
    const use = [slowly, cache({ store: memoryStore() })]
    const api = createClient({ fetch: scripted(first, never), timeout: 1000, use })
    await runClock(api(url).json())
    await runClock(answerAfter(5000)())
    expect(await runClock(api(url).json())).toBe('stored')
  })

  test.each([
    ['a copy', 200, (response) => response.clone()],
    ['a stream around it', 200, ({ body }) => new Response(body.pipeThrough(new TransformStream()))],
    ["an error's body under another status", 404, ({ body }) => new Response(body)],
    ['a read of its own', 200, async (response) => Response.json(await response.json())],
  ])(
    "the attempt's timeout still ends a body when an interceptor answers with %s",
    async (_, status, onComplete) => {
      useFakeClock()
      // As fetch does, this adapter ends its body at an abort.
      const fetch = async (_url, { signal }) => {
        const { body } = await stalled(status)()
        return new Response(body.pipeThrough(new TransformStream(), { signal }), { status })
      }
      const started = Date.now()
      const pending = createClient({ fetch, timeout: 1000, use: [hooks({ onComplete })] })(url).json()
      expect([(await runClock(failureOf(pending))).name, Date.now() - started]).toEqual([
        'TimeoutError',
        1000,
      ])
    },
  )

  test('of two attempts at once, the response that is returned is read on its own clock', async () => {
    useFakeClock()
    const hedge = async (call, next) => {
      const first = next(call)
      await answerAfter(500)()
      next(call).catch(() => {})
      return first
    }
    const started = Date.now()
    const pending = createClient({ fetch: scripted(stalled(200), never), timeout: 1000, use: [hedge] })(
      url,
    ).text()
    expect(await runClock(failureOf(pending).then(() => Date.now() - started))).toBe(1000)
  })

  test("a client that is another's adapter leaves it neither its clock nor its retries", async () => {
    useFakeClock()
    const broken = () =>
      new Response(new ReadableStream({ pull: (queue) => queue.error(new TypeError('cut')) }))
    const fetch = scripted(() => new Response(slowBody('1')), broken)
    const api = createClient({ fetch: createFullClient({ fetch, timeout: 100, use: [retry()] }) })
    expect(await runClock(api(url).json())).toBe(1)
    expect([(await runClock(failureOf(api(url).json()))).name, fetch.calls.length]).toEqual([
      'NetworkError',
      2,
    ])
  })

  test('a call that an interceptor makes from scratch keeps its timeout', async () => {
    useFakeClock()
    const fromScratch = ({ id, url, method, headers, body, signal, options, emit }, next) =>
      next({ id, url, method, headers, body, signal, options, emit })
    const api = createClient({ fetch: scripted(never), timeout: 1000, use: [fromScratch] })
    expect((await runClock(failureOf(api(url)))).name).toBe('TimeoutError')
  })

  test.each([[never], [answerAfter(10, 503)]])(
    'a fallback whose own body stalls times out (%#)',
    async (answer) => {
      useFakeClock()
      const stalling = async (call, next) => {
        await next(call).catch(() => {})
        return new Response(new ReadableStream())
      }
      const api = createClient({ fetch: scripted(answer), timeout: 1000, use: [stalling] })
      expect((await runClock(failureOf(api(url).json()))).name).toBe('TimeoutError')
    },
  )

  test('baseURL is refused, and the right spelling named', () => {
    expect(() => createClient({ baseURL: url })).toThrow('baseUrl')
  })
})
