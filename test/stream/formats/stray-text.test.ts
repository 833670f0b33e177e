import fc from 'fast-check'
import { stream, subscribe } from 'fetchcoil'
import { expect, test } from 'vitest'
import { z } from 'zod'
import { failureOf } from '../../support/adapters.js'
import { chunkSizes, collect, responseOf, split, utf8 } from '../bodies.js'

const TYPE = 'text/event-stream'
const JSON_ERROR = '{"error":{"message":"overloaded"}}'

const READERS = {
  events: (response, loop) => stream(response, (body) => loop(body.events())),
  subscribe: (response, loop) => loop(subscribe(() => response, 'http://a.test/', { resend: false })),
}

test.each([
  ['bare JSON', JSON_ERROR],
  ['JSON over several lines', '{\n  "error": {\n    "code": 529\n  }\n}'],
  ['a page', '<html>\n<h1>502 Bad Gateway</h1>\n</html>'],
  ['words', 'upstream connect error or disconnect'],
  ['an error field', `error: ${JSON_ERROR}`],
])('%s after the last event is an error that holds the text, in any split', async (_name, stray) => {
  const ends = fc.constantFrom('', '\n', '\n\n', '\n\n: ping\n\n')
  const lineEnds = fc.constantFrom('\n', '\r\n')
  const property = fc.asyncProperty(chunkSizes, ends, lineEnds, async (sizes, end, lineEnd) => {
    for (const read of Object.values(READERS)) {
      const text = `data: a\n\nid: 1\n\ndata: b\n\n${stray}${end}`.replaceAll('\n', lineEnd)
      const seen = []
      const error = await failureOf(
        read(responseOf(split(utf8(text), sizes), TYPE), async (events) => {
          for await (const { data } of events) seen.push(data)
        }),
      )
      expect(seen).toEqual(['a', 'b'])
      expect(error).toMatchObject({ name: 'DecodeError', status: 200, bytes: utf8(stray) })
      expect(error.message).toContain(stray.replace(/\s+/g, ' '))
    }
  })
  await fc.assert(property, { numRuns: 25 })
})

test('an error in the block of the last event comes after that event', async () => {
  await stream(responseOf([`data: a\n${JSON_ERROR}`], TYPE), async (body) => {
    const events = body.events()
    expect((await events.next()).value.data).toBe('a')
    await expect(events.next()).rejects.toThrow(JSON_ERROR)
    expect((await events.next()).done).toBe(true)
  })
})

test.each(['data: a\n\nping\n\nfoo: 1\n\n  \n', `${JSON_ERROR}\n\ndata: a`, `data: a\nSome words\n\n`])(
  'unknown fields, and lines that an event follows, are ignored (%j)',
  async (text) => {
    expect(await READERS.events(responseOf([text], TYPE), collect)).toMatchObject([{ data: 'a' }])
  },
)

test('a subscription that reconnects gives the error to onReconnect', async () => {
  const fetch = () => responseOf([`data: a\n\n${JSON_ERROR}`], TYPE)
  const onReconnect = ({ error }) => Promise.reject(error)
  const error = await failureOf(collect(subscribe(fetch, 'http://a.test/', { onReconnect })))
  expect(error).toMatchObject({ name: 'DecodeError', bytes: utf8(JSON_ERROR) })
})

test.each(['events', 'lines', 'text'])('%s() refuses a schema by name', async (name) => {
  const pending = stream(responseOf(['data: 1\n\n'], TYPE), (body) => body[name](z.number()))
  await expect(pending).rejects.toThrow(`${name}() must be options: only json() and ndjson() take a schema`)
})
