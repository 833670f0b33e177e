import { runInNewContext } from 'node:vm'
import { createClient, hooks, raiseErrors } from 'fetchcoil'
import { expect, test } from 'vitest'
import { failureOf, scripted } from '../support/adapters.js'

const url = 'https://a.test/'

test('hooks see the request and its response, and may replace each', async () => {
  const fetch = scripted(404)
  const use = [
    hooks({
      onRequest: (call) => call.headers.set('x-a', '1'),
      onComplete: (response) => Response.json(response.status),
    }),
    hooks({ onRequest: async (call) => ({ ...call, method: 'PUT' }), onComplete: () => 'ignored' }),
  ]
  expect(await createClient({ fetch, use })(url).json()).toBe(404)
  expect(fetch.calls[0]).toMatchObject({ init: { method: 'PUT' }, headers: { 'x-a': '1' } })
})

test('onRequest may answer, and onError may recover or only look', async () => {
  const send = (callbacks) =>
    createClient({ fetch: scripted(500), use: [hooks(callbacks), raiseErrors()] })(url)
  const seen = []
  expect(await send({ onRequest: () => new Response('early') }).text()).toBe('early')
  expect(await send({ onError: (error) => Response.json(error.status) }).json()).toBe(500)
  expect([await failureOf(send({ onError: (error) => seen.push(error) }))]).toEqual(seen)
})

test('a misspelt hook fails when it is made', () => {
  expect(() => hooks({ onResponse() {} })).toThrow('hooks onResponse must be')
})

test.each([new RangeError('own'), new DOMException('own'), runInNewContext("new Error('own')")])(
  'an error that onError returns is thrown in place of the first: %$',
  async (own) => {
    const api = createClient({
      fetch: scripted(500),
      use: [hooks({ onError: async () => own }), raiseErrors()],
    })
    expect(await failureOf(api(url))).toBe(own)
  },
)
