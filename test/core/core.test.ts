import {
  createClient as createFullClient,
  DecodeError,
  HttpError,
  multipart,
  NetworkError,
  retry,
  TimeoutError,
} from 'fetchcoil'
import { createClient } from 'fetchcoil/core'
import { expect, test, vi } from 'vitest'
import { SERVER_STEPS } from '../../src/core/server-steps.browser.js'
import { after, failureOf, scripted, streamOf } from '../support/adapters.js'
import { runClock, useFakeClock } from '../support/fake-clock.js'
import { obedient } from '../support/obedient.js'
import { serve } from '../support/serve.js'

const url = 'https://a.test/'

test.each([
  ['users', {}],
  ['/users?a=typed#part', { query: { b: [1, undefined, 'x y'], c: null, d: undefined, e: new Date(0) } }],
  ['users', { query: { key: [], tag: 'é&' } }],
  ['users?key=typed', { query: 'a=%41' }],
  ['users', { query: new URLSearchParams('a=1&a=2') }],
  ['users', { method: 'patch', json: { a: 1 }, headers: { 'x-client': null } }],
  ['users', { method: 'PUT', body: Uint8Array.of(1, 2).subarray(1), credentials: 'include' }],
  ['users', { method: 'PUT', body: new URLSearchParams('a=1'), headers: async () => ({ 'x-own': 1 }) }],
  [new URL('https://b.test/elsewhere'), {}],
  [new Request(`${url}made`, { headers: { 'x-own': '1' }, redirect: 'manual' }), {}],
])('the core sends what the full client sends: %s %j', async (input, init) => {
  const sentBy = async (create) => {
    const fetch = scripted(200)
    const parent = create({ fetch, baseUrl: `${url}v1`, query: { key: 1 }, headers: { 'x-client': 1 } })
    await parent
      .extend({ headers: { 'content-type': 'application/vnd.api+json' } })(input, init)
      .json()
    const [{ url: sentTo, init: sent }] = fetch.calls
    const { method, headers, redirect, credentials } = sent
    return [sentTo, method, [...headers], redirect, credentials, await new Response(sent.body).text()]
  }
  expect(await sentBy(createClient)).toEqual(await sentBy(createFullClient))
})

test.each([
  [{ path: { id: 1 } }, 'path'],
  [{ form: {} }, 'form'],
  [{ arrayFormat: 'comma' }, 'arrayFormat'],
  [{ idleTimeout: 1 }, 'idleTimeout'],
  [{ totalTimeout: 1 }, 'totalTimeout'],
  [{ maxBufferedBody: 0 }, 'maxBufferedBody'],
  [{ maxResponseBytes: 0 }, 'maxResponseBytes'],
  [{ parseJson: String }, 'parseJson'],
  [{ stringifyJson: String }, 'stringifyJson'],
  [{ onError() {} }, 'onError'],
  [{ query: { a: { b: 1 } } }, 'nested query field "a"'],
  [{ query: { a: [[1]] } }, 'nested query field "a"'],
])('%j is refused by name, by a client and by a call', async (options, name) => {
  const fetch = scripted(200)
  const message = `${name} must be given to the client of 'fetchcoil'`
  expect(() => createClient(options)).toThrow(message)
  expect(() => createClient().extend(options)).toThrow(message)
  await expect(createClient({ fetch })(url, options)).rejects.toThrow(message)
  expect((await createClient({ fetch })(url, options).result()).error.message).toContain(message)
  expect(fetch.calls).toEqual([])
})

test('a streamed body and a schema are refused by name', async () => {
  const api = createClient({ fetch: scripted(200) })
  const opening = (call, next) => next({ ...call, body: () => streamOf('x') })
  await expect(api.put(url, { body: streamOf('x') })).rejects.toThrow('a streamed body must be')
  await expect(api.extend({ use: [opening] }).put(url)).rejects.toThrow('a streamed body must be')
  await expect(api(url).json({ '~standard': {} })).rejects.toThrow('a schema must be')
})

test('a body is sent as it was when the call was made', async () => {
  const server = await serve()
  const bytes = Buffer.from('first')
  const pending = createClient().put(server.url, { body: bytes })
  bytes.fill(0)
  await pending
  expect(`${server.requests[0].body}`).toBe('first')
})

test('multipart() encodes a FormData, with one boundary for all attempts', async () => {
  const server = await serve((_request, response, count) => response.writeHead(count === 1 ? 503 : 200).end())
  const body = new FormData()
  body.append('file', new File(['payload'], 'a.txt'))
  await createClient({ use: [retry({ interval: 0 }), multipart()] }).put(server.url, { body })
  const [first, second] = server.requests
  const form = await new Response(second.body, { headers: second.headers }).formData()
  expect([await form.get('file').text(), second.body]).toEqual(['payload', first.body])
})

test('the shortcuts read a 2xx, and text is UTF-8 as in fetch', async () => {
  const headers = { 'content-type': 'text/plain;charset=utf-16le' }
  const api = createClient({ fetch: () => new Response(streamOf('"é', '"'), { headers }) })
  expect([await api(url).json(), await api(url).text(), (await api(url).result()).data]).toEqual([
    'é',
    '"é"',
    'é',
  ])
  expect(await api(url).bytes()).toEqual(new TextEncoder().encode('"é"'))
  expect(await api(url).blob()).toMatchObject({ size: 4, type: headers['content-type'] })
  expect(await createClient({ fetch: scripted(204) })(url).json()).toBeUndefined()
})

test("a failure is one of the package's errors", async () => {
  const server = await serve(({ url }, response) => {
    if (url === '/refused') response.writeHead(422, { 'content-type': 'application/json' }).end('{"code":1}')
    if (url === '/html') response.writeHead(200, { 'content-type': 'text/html' }).end('<html>')
    if (url === '/cut') response.write('{', () => response.destroy())
    if (url === '/reset') response.destroy()
  })
  const api = createClient({ baseUrl: server.url })
  const [refused, html, cut, reset] = await Promise.all(
    ['refused', 'html', 'cut', 'reset'].map((path) => api(path).result()),
  )
  expect(
    [refused, html, cut, reset].map(({ error, response }) => [
      error.constructor,
      error.status,
      response?.status,
    ]),
  ).toEqual([
    [HttpError, 422, 422],
    [DecodeError, 200, 200],
    [NetworkError, 200, 200],
    [NetworkError, undefined, undefined],
  ])
  expect([refused.error.data, await refused.response.json()]).toEqual([{ code: 1 }, { code: 1 }])
  expect(html.error.message).toContain('sent text/html that is not valid JSON: "<html>"')
})

test('a bad request is a plain TypeError, and is not retried', async () => {
  const server = await serve()
  const onRetry = vi.fn()
  const error = await failureOf(createClient({ use: [retry({ onRetry })] })(server.url, { body: 'x' }))
  expect([error.name, onRetry.mock.calls]).toEqual(['TypeError', []])
})

test("timeout counts the headers and a shortcut's read together, and leaves no timer", async () => {
  useFakeClock()
  const cancel = vi.fn()
  const stalled = () => after(600)().then(() => new Response(new ReadableStream({ cancel })))
  const api = createClient({ fetch: scripted(stalled, 200), timeout: 1000 })
  const started = Date.now()
  expect(await runClock(failureOf(api(url).text()))).toBeInstanceOf(TimeoutError)
  expect([Date.now() - started, cancel.mock.calls.length]).toEqual([1000, 1])
  await Promise.all([api(url), api(url).text()])
  expect(vi.getTimerCount()).toBe(0)
})

test("a client's key follows a redirect on its origin, and goes to no other", async () => {
  const [home, other] = [await serve(obedient), await serve()]
  const api = createClient({ baseUrl: home.url, headers: { 'x-api-key': 'hunter2' } })
  const response = await api(`?to=/?to=${other.url}`)
  await api(other.url)
  expect([response.url, response.redirected]).toEqual([`${other.url}/`, true])
  expect([...home.requests, ...other.requests].map(({ headers }) => headers['x-api-key'])).toEqual([
    'hunter2',
    'hunter2',
    undefined,
    undefined,
  ])
})

test("a browser's bundle that runs on a server follows no redirect with a credential", async () => {
  const [step] = SERVER_STEPS
  const redirectOf = (call) => step({ options: {}, ...call }, ({ options }) => options.redirect)
  expect([redirectOf({ originBound: ['x-api-key'] }), redirectOf({ originBound: [] })]).toEqual([
    'manual',
    undefined,
  ])
})
