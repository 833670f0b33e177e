import fc from 'fast-check'
import { createClient, hooks, retry } from 'fetchcoil'
import { createClient as createCoreClient } from 'fetchcoil/core'
import createOpenApiClient from 'openapi-fetch'
import { expect, onTestFinished, test, vi } from 'vitest'
import { scripted, streamOf } from '../support/adapters.js'
import { serve } from '../support/serve.js'

const bodies = {
  none: () => undefined,
  text: (text) => text,
  bytes: (text) => Buffer.from(text),
  buffer: (text) => new TextEncoder().encode(text).buffer,
  view: (text) => new DataView(new TextEncoder().encode(`.${text}`).buffer, 1),
  number: (text) => text.length,
  url: (text) => new URL(`https://a.test/?${text}`),
  untypedBlob: (text) => new Blob([text]),
  blob: (text) => new Blob([text], { type: 'text/csv' }),
  params: (text) => new URLSearchParams({ text }),
  stream: (text) => streamOf(text, '.'),
  formData: (text) => {
    const data = new FormData()
    data.append('text', text)
    data.append('file', new File([text], 'a.txt'))
    return data
  },
}

const anyRequest = fc.record({
  input: fc.constantFrom('string', 'url', 'request'),
  path: fc.oneof(
    fc.webPath(),
    fc.string({ unit: 'grapheme' }).map((text) => `/${text}`),
  ),
  query: fc.webQueryParameters(),
  method: fc.constantFrom(undefined, 'get', 'HEAD', 'post', 'PUT', 'PATCH', 'DELETE', 'OPTIONS', 'REPORT'),
  headers: fc.array(
    fc.tuple(
      fc.constantFrom('x-a', 'X-A', 'accept', 'Content-Type', 'cookie'),
      fc.stringMatching(/^[!-~]{0,8}$/),
    ),
  ),
  body: fc.constantFrom(...Object.keys(bodies)),
  text: fc.string({ unit: 'grapheme' }),
  redirect: fc.constantFrom(undefined, 'follow', 'manual', 'error'),
  cache: fc.constantFrom(undefined, 'no-store', 'no-cache'),
  status: fc.constantFrom(200, 201, 204, 301, 302, 303, 307, 404, 500, 999),
})

/** Has much to do on every call, and nothing to change. */
const unobtrusive = createClient({
  timeout: 60_000,
  totalTimeout: 60_000,
  maxResponseBytes: 1000,
  headers: async () => ({}),
  onError() {},
  use: [hooks({})],
})

test('with no options, or with harmless ones, a client sends and returns what fetch does', async () => {
  const server = await serve((request, response) => {
    const status = request.url === '/landed' ? 200 : Number(request.headers['x-status'])
    response.sendDate = false
    response.writeHead(status, { location: '/landed' }).end(status === 204 ? undefined : 'answer')
  })
  const observe = async (send, { input, path, query, body, text, status, headers, ...rest }) => {
    const url = `${server.url}${path}?${query}`
    const init = {
      ...rest,
      headers: [...headers, ['x-status', `${status}`]],
      body: bodies[body](text),
      duplex: 'half',
    }
    const returned = await Promise.resolve()
      .then(() =>
        input === 'request' ? send(new Request(url, init)) : send(input === 'url' ? new URL(url) : url, init),
      )
      .then(
        async (got) => [
          got.status,
          got.statusText,
          got.url,
          got.redirected,
          got.type,
          [...got.headers],
          await got.text(),
        ],
        (error) => ({ isTypeError: error instanceof TypeError }),
      )
    const sent = server.requests
      .splice(0)
      .map(({ method, url, headers, body }) => ({ method, url, headers, body: `${body}` }))
    return JSON.parse(JSON.stringify({ sent, returned }).replace(/formdata-undici-\d+/g, 'boundary'))
  }
  await fc.assert(
    fc.asyncProperty(anyRequest, async (request) => {
      // Node's own fetch fails to send bytes again after a redirect, where a client succeeds.
      fc.pre(!['bytes', 'buffer', 'view'].includes(request.body) || ![301, 302, 307].includes(request.status))
      const expected = await observe(fetch, request)
      expect(await observe(createClient(), request)).toEqual(expected)
      expect(await observe(unobtrusive, request)).toEqual(expected)
      expect(await observe(unobtrusive.fetch, request)).toEqual(expected)
      expect(await observe(createCoreClient().fetch, request)).toEqual(expected)
    }),
    { numRuns: 200 },
  )
})

test('openapi-fetch runs on a client, and its requests are retried', async () => {
  const server = await serve((request, response, count) =>
    response.writeHead(count === 1 ? 503 : 200).end(request.body),
  )
  const fetch = createClient({ headers: { 'x-app': 'shop' }, use: [retry({ interval: 0 })] })
  const { data } = await createOpenApiClient({ baseUrl: server.url, fetch }).PUT('/pets/{id}', {
    params: { path: { id: 7 } },
    body: { name: 'Rex' },
  })
  expect(data).toEqual({ name: 'Rex' })
  expect(server.requests[1]).toMatchObject({
    url: '/pets/7',
    headers: { 'x-app': 'shop', 'content-type': 'application/json' },
  })
})

test('the adapter gets only the fields that the caller set', async () => {
  const fetch = scripted(200)
  await createClient({ fetch, baseUrl: 'https://a.test' })('x')
  await createClient({ fetch })(new Request('https://a.test', { cache: 'no-store' }))
  expect(fetch.calls[0].init).toEqual({})
  expect(Object.keys(fetch.calls[1].init).sort()).toEqual(['cache', 'signal'])
})

test("a runtime's own options reach the adapter on every attempt", async () => {
  const fetch = scripted(503, 200)
  await createClient({ fetch, cf: { cacheTtl: 5 }, use: [retry({ interval: 0 })] })('https://a.test', {
    next: { revalidate: 1 },
  })
  const init = { cf: { cacheTtl: 5 }, next: { revalidate: 1 } }
  expect(fetch.calls.map((call) => call.init)).toEqual([init, init])
})

test("a Request's own settings win over the client's, and its defaults do not", async () => {
  const fetch = scripted(200)
  await createClient({ fetch, credentials: 'include', redirect: 'error' })(
    new Request('https://a.test', { redirect: 'manual' }),
  )
  expect(fetch.calls[0].init).toMatchObject({ credentials: 'include', redirect: 'manual' })
})

test('the global fetch is looked up at call time, and not called as a method', async () => {
  const api = createClient()
  onTestFinished(() => void vi.unstubAllGlobals())
  vi.stubGlobal('fetch', function () {
    return new Response(`${this}`)
  })
  expect(await api('https://a.test').text()).toBe('undefined')
})

test('each verb sends its method, whatever the options say', async () => {
  const server = await serve()
  const verbs = ['get', 'head', 'post', 'put', 'patch', 'delete', 'options']
  for (const verb of verbs) await createClient()[verb](server.url, { method: 'REPORT' })
  expect(server.requests.map(({ method }) => method.toLowerCase())).toEqual(verbs)
})
