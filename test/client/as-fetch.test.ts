import { once } from 'node:events'
import { createServer } from 'node:net'
import * as full from 'fetchcoil'
import { auth, circuitBreaker, HttpError, NetworkError, raiseErrors, retry } from 'fetchcoil'
import * as core from 'fetchcoil/core'
import { Hono } from 'hono'
import { proxy } from 'hono/proxy'
import ky from 'ky'
import { createFetch } from 'ofetch'
import OpenAI from 'openai'
import pRetry from 'p-retry'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { failureOf, scripted, streamOf } from '../support/adapters.js'
import { serve } from '../support/serve.js'

/** Resets the first two connections. */
const flaky = () =>
  serve((_request, response, count) => (count < 3 ? response.socket.resetAndDestroy() : response.end('"ok"')))

describe.each(Object.entries({ full, core }))('the %s client', (_, { createClient }) => {
  test('runs its interceptors, and sends its headers to its own origin alone', async () => {
    const [home, other] = [await flaky(), await serve()]
    const { fetch } = createClient({
      baseUrl: home.url,
      headers: { 'x-app': 'shop' },
      use: [auth({ token: 'secret' }), retry({ interval: 0 })],
    })
    expect(await (await fetch(`${home.url}/{id}`)).json()).toBe('ok')
    await fetch(other.url)
    expect(home.requests[2].headers).toMatchObject({ authorization: 'Bearer secret', 'x-app': 'shop' })
    expect(Object.keys(other.requests[0].headers)).not.toContain('authorization')
    expect(Object.keys(other.requests[0].headers)).not.toContain('x-app')
  })

  test("takes an address as fetch does, and not under the client's base", async () => {
    const server = await serve()
    const error = await failureOf(createClient({ baseUrl: server.url }).fetch('/users'))
    expect([error.constructor, server.requests]).toEqual([TypeError, []])
  })

  test("reads no option of its own or of an interceptor, and hands the runtime's to the adapter", async () => {
    const fetch = scripted(503, 200)
    const extras = { query: { a: 1 }, json: {}, timeout: -1, retry: false, next: { revalidate: 1 } }
    const api = createClient({ fetch, credentials: 'include', use: [retry({ interval: 0 })] })
    await api.fetch('https://a.test/', { ...extras, credentials: 'same-origin' })
    expect(fetch.calls.map(({ url }) => url)).toEqual(['https://a.test/', 'https://a.test/'])
    expect(fetch.calls[1].init).toEqual({ ...extras, credentials: 'same-origin', signal: expect.anything() })
  })

  test("rejects with the adapter's very error, while interceptors see a NetworkError", async () => {
    const failure = new TypeError('fetch failed')
    const seen = []
    const use = [retry({ interval: 0, onRetry: ({ error }) => seen.push(error.constructor) })]
    expect(await failureOf(createClient({ fetch: scripted(failure), use }).fetch('https://a.test'))).toBe(
      failure,
    )
    expect(seen).toEqual([NetworkError, NetworkError])
  })

  test('resolves for any status, though raiseErrors() is listed', async () => {
    const api = createClient({ fetch: scripted(404), use: [raiseErrors()] })
    expect((await api.fetch('https://a.test')).status).toBe(404)
    await expect(api('https://a.test')).rejects.toBeInstanceOf(HttpError)
  })

  test('passes a file on unread, and a stream as it comes', async () => {
    const fetch = scripted(200)
    const file = new File(['pixels'], 'a.png')
    await createClient({ fetch }).fetch('https://a.test', { method: 'PUT', body: file })
    expect(fetch.calls[0].init.body).toBe(file)

    const endless = new ReadableStream({ start: (queue) => queue.enqueue(Buffer.from('a')) })
    const first = async (_url, { body }) => new Response((await body.getReader().read()).value)
    const init = { method: 'PUT', body: endless, duplex: 'half' }
    expect(await (await createClient({ fetch: first }).fetch('https://a.test', init)).text()).toBe('a')
  })

  test.each([Buffer.from('a=1'), new URLSearchParams('a=1')])(
    'sends %o again, though the caller gave its Content-Length',
    async (body) => {
      const server = await flaky()
      const { fetch } = createClient({ use: [retry({ interval: 0 })] })
      await fetch(server.url, { method: 'PUT', body, headers: { 'content-length': '3' } })
      expect(server.requests.map(({ body }) => `${body}`)).toEqual(Array(3).fill('a=1'))
    },
  )

  test("a visitor's header that Node will not send is not retried, and opens no circuit", async () => {
    const server = await serve()
    const onRetry = vi.fn()
    const { fetch } = createClient({
      use: [retry({ interval: 0, onRetry }), circuitBreaker({ failures: 1 })],
    })
    for (const headers of [{ expect: '100-continue' }, { upgrade: 'h2c' }])
      expect((await failureOf(fetch(server.url, { headers }))).message).toBe('fetch failed')
    expect([onRetry.mock.calls, (await fetch(server.url)).ok]).toEqual([[], true])
  })

  test('keeps the case of header names, through interceptors and retries', async () => {
    const heads = []
    const server = createServer((socket) =>
      socket.on('data', (head) =>
        socket.end(`HTTP/1.1 ${heads.push(`${head}`) % 2 ? 503 : 200} -\r\nconnection: close\r\n\r\n`),
      ),
    )
    await once(server.listen(0, '127.0.0.1'), 'listening')
    onTestFinished(() => void server.close())
    const url = `http://127.0.0.1:${server.address().port}`
    const headers = { SOAPAction: 'add' }
    const api = createClient({ use: [auth({ token: 'secret' }), retry({ interval: 0 })] })
    await api.fetch(url, { headers })
    await api(url, { headers: new Headers(headers) })
    await api(new Request(url, { headers }))
    expect(heads).toEqual(Array(6).fill(expect.stringContaining('\r\nSOAPAction: add\r\n')))
  })

  test('p-retry tries again over it', async () => {
    const server = await flaky()
    const response = await pRetry(() => createClient().fetch(server.url), { retries: 2, minTimeout: 0 })
    expect([response.status, server.requests.length]).toEqual([200, 3])
  })

  test('ky tries again over it, with the same body', async () => {
    const server = await flaky()
    const options = { fetch: createClient().fetch, json: { a: 1 }, retry: { delay: () => 0 } }
    expect(await ky.put(server.url, options).json()).toBe('ok')
    expect(server.requests.map(({ body }) => `${body}`)).toEqual(Array(3).fill('{"a":1}'))
  })

  test('ofetch, which passes all its options on, gets its query once and our retries', async () => {
    const server = await flaky()
    const ofetch = createFetch({ fetch: createClient({ use: [retry({ interval: 0 })] }).fetch })
    expect(await ofetch('/a', { baseURL: server.url, query: { b: 1 }, retry: false })).toBe('ok')
    expect(server.requests.map(({ url }) => url)).toEqual(Array(3).fill('/a?b=1'))
  })

  test('the openai SDK tries again over it, uploads, and makes its own errors', async () => {
    const server = await serve(({ url }, response, count) => {
      if (count === 1) return response.socket.resetAndDestroy()
      response
        .writeHead(url === '/files' ? 200 : 404, { 'content-type': 'application/json' })
        .end('{"id":"a"}')
    })
    const { fetch } = createClient({ use: [raiseErrors()] })
    const openai = new OpenAI({ baseURL: server.url, apiKey: 'test', fetch })
    const file = new File(['contents'], 'a.txt')
    expect(await openai.files.create({ file, purpose: 'batch' })).toEqual({ id: 'a' })
    expect(`${server.requests[1].body}`).toMatch(/filename="a.txt".*contents/s)
    await expect(openai.models.list()).rejects.toBeInstanceOf(OpenAI.NotFoundError)
  })

  test('hono/proxy forwards a streamed upload over it, without the cookie that it removed', async () => {
    const server = await serve((request, response) => response.writeHead(201).end(request.body))
    const { fetch } = createClient({ headers: { 'x-gateway': 'yes' } })
    const app = new Hono().all('*', ({ req }) =>
      proxy(server.url, { ...req, headers: { ...req.header(), cookie: undefined }, customFetch: fetch }),
    )
    const headers = { cookie: 'id=7', 'x-kept': '1' }
    const response = await app.request('/', {
      method: 'PUT',
      headers,
      body: streamOf('a', 'b'),
      duplex: 'half',
    })
    expect([response.status, await response.text()]).toEqual([201, 'ab'])
    expect(server.requests[0].headers).toMatchObject({ 'x-kept': '1', 'x-gateway': 'yes' })
    expect(server.requests[0].headers.cookie).not.toBe('id=7')
  })
})

test('it can be the global fetch', async () => {
  const server = await serve((request, response) => response.end(request.headers['x-app']))
  onTestFinished(() => void vi.unstubAllGlobals())
  vi.stubGlobal('fetch', full.createClient({ headers: { 'x-app': 'shop' } }).fetch)
  expect([await (await fetch(server.url)).text(), server.requests.length]).toEqual(['shop', 1])
})
