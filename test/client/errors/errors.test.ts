import { setTimeout as delay } from 'node:timers/promises'
import { inspect } from 'node:util'
import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import { createClient, HttpError, NetworkError, retry } from 'fetchcoil'
import { Agent } from 'undici'
import { expect, test } from 'vitest'
import { failureOf, scripted, streamOf } from '../../support/adapters.js'
import { serve } from '../../support/serve.js'

test('an HttpError has the status, the problem fields and a response that is still readable', async () => {
  const problem = { title: 'Out of credit', balance: 30, detail: 'x'.repeat(5000) }
  const server = await serve((_request, response) =>
    response
      .writeHead(403, { 'content-type': 'application/problem+json; charset=utf-8' })
      .end(JSON.stringify(problem)),
  )
  const error = await failureOf(createClient().post(`${server.url}/orders?key=hunter2`).json())
  expect(error).toBeInstanceOf(HttpError)
  expect(error).toMatchObject({
    message: `POST ${server.url}/orders answered 403 Forbidden`,
    status: 403,
    problem,
  })
  expect(error.preview).toBe(JSON.stringify(problem).slice(0, 1024))
  expect(inspect(error)).not.toContain('hunter2')

  // Some Node versions cancel a response's body once its clone is collected.
  setFlagsFromString('--expose-gc')
  for (let round = 0; round < 3; round++) await delay(5, runInNewContext('gc')())
  expect(await error.response.json()).toEqual(problem)
})

test.each([
  ['endless', 'x'.repeat(100_000), 'x'.repeat(1024)],
  ['stalled', 'so far', 'so far'],
])('an %s error body does not hold the HttpError back', async (_, sent, preview) => {
  const server = await serve((_request, response) => response.writeHead(500).write(sent))
  expect(await failureOf(createClient()(server.url).text())).toMatchObject({ status: 500, preview })
})

test('a refused connection is a NetworkError, a TypeError with its cause', async () => {
  const server = await serve()
  await server.close()
  const error = await failureOf(createClient()(`${server.url}/x?token=hunter2`))
  expect(error).toBeInstanceOf(NetworkError)
  expect(error).toBeInstanceOf(TypeError)
  expect(error.message).toBe(
    `GET ${server.url}/x failed on the network: connect ECONNREFUSED ${new URL(server.url).host}`,
  )
  expect(error.cause.cause.code).toBe('ECONNREFUSED')
})

test('a body that breaks off under a shortcut is a NetworkError', async () => {
  const server = await serve((_request, response) => response.write('{', () => response.destroy()))
  await expect(createClient()(server.url).json()).rejects.toBeInstanceOf(NetworkError)
})

const locked = () => {
  const stream = streamOf('x')
  stream.getReader()
  return stream
}

test.each([
  ['a relative URL', () => ['users?token=hunter2']],
  ['a password in the URL', (url) => [url.replace('//', '//ada:hunter2@')]],
  ['an unknown scheme', (url) => [url.replace('http', 'htp')]],
  ['a GET with a body', (url) => [url, { body: 'x' }]],
  ['a bad method', (url) => [url, { method: 'NO WAY' }]],
  ['a bad mode', (url) => [url, { cache: 'never' }]],
  ['a header that Node refuses', (url) => [url, { headers: { 'transfer-encoding': 'chunked' } }]],
  ['a locked stream', (url) => [url, { method: 'PUT', body: locked() }]],
])('%s is a plain TypeError: not retried, and with no credential', async (_, args) => {
  const server = await serve()
  const retries = []
  const api = createClient({
    use: [retry({ retryIf: () => true, onRetry: (failed) => retries.push(failed) })],
  })
  const error = await failureOf(api(...args(server.url)))
  expect([error.name, retries, server.requests]).toEqual(['TypeError', [], []])
  expect(inspect(error)).not.toContain('hunter2')
})

test("a failure of the body's own source is not blamed on the network", async () => {
  const server = await serve()
  const failure = new Error('disk unplugged')
  async function* body() {
    yield 'start'
    throw failure
  }
  expect(await failureOf(createClient().put(server.url, { body }))).toBe(failure)
})

test("an adapter's own kind of error passes as it is", async () => {
  const failure = new RangeError('mine')
  expect(await failureOf(createClient({ fetch: scripted(failure) })('https://a.test'))).toBe(failure)
})

test.each([
  [
    "Next's, which has a digest",
    Object.assign(new Error('Connection needed'), { digest: 'DYNAMIC_SERVER_USAGE' }),
  ],
  ['a TypeError with a digest', Object.assign(new TypeError('mine'), { digest: '1' })],
  ['a class without a name', new (class extends Error {})('mine')],
  ['a plain Error', new Error('no token for http://network-service/')],
  ['one with a code of its own', Object.assign(new Error('Connect your account'), { code: 'EXPIRED' })],
  ['a string', 'mine'],
  ['an object', { $$typeof: Symbol.for('react.postpone') }],
])("an error that is not the network's passes untouched and unretried: %s", async (_, failure) => {
  const fetch = scripted(() => Promise.reject(failure))
  const before = inspect(failure, { showHidden: true })
  const api = createClient({ fetch, timeout: 60_000, use: [retry({ interval: 0 })] })
  expect(await failureOf(api('https://a.test').json())).toBe(failure)
  expect(await failureOf(api.fetch('https://a.test'))).toBe(failure)
  expect([fetch.calls.length, inspect(failure, { showHidden: true })]).toEqual([2, before])
})

test.each([
  ["workerd's", Object.assign(new Error('anything'), { remote: true })],
  ["workerd's, through a proxy", new Error('Network connection lost.')],
  ["a socket's", Object.assign(new Error('read failed'), { code: 'ECONNRESET' })],
])('a plain Error that tells of a connection is a NetworkError: %s', async (_, failure) => {
  const error = await failureOf(createClient({ fetch: scripted(failure) })('https://a.test'))
  expect([error.name, error.cause]).toEqual(['NetworkError', failure])
})

test.each([{}, { timeout: 60_000 }, { idleTimeout: 60_000, totalTimeout: 60_000 }])(
  "with %j, an abort rejects with the signal's own reason, at any stage",
  async (options) => {
    const reason = new TypeError('user left')
    let controller = new AbortController()
    const server = await serve((request, response) =>
      request.url === '/body' ? response.write('x') : controller.abort(reason),
    )
    const api = createClient({ baseUrl: server.url, ...options })
    expect(await failureOf(api('never', { signal: AbortSignal.abort(reason) }))).toBe(reason)
    expect(await failureOf(api('headers', { signal: controller.signal }))).toBe(reason)

    controller = new AbortController()
    const pending = api('body', { signal: controller.signal })
    await pending
    const text = pending.text()
    controller.abort(reason)
    expect(await failureOf(text)).toBe(reason)
    expect(await Promise.all(server.requests.map(({ closed }) => closed))).toEqual([
      { early: true },
      { early: true },
    ])
  },
)

test.each([
  ['application/json', '{"code":"é"}', { code: 'é' }],
  ['application/vnd.api+json; charset=iso-8859-1', '["é"]', ['é']],
  ['text/plain', '{"code":1}', { code: 1 }],
  ['text/plain', '404', '404'],
  ['application/json', '<html>', '<html>'],
  ['application/json', '', undefined],
  ['text/plain; charset=us-ascii', `x${'é'.repeat(40_000)}`, `x${'é'.repeat(32_767)}`],
])("an HttpError's data for a body of %s: %$", async (type, body, data) => {
  const server = await serve((_request, response) =>
    response.writeHead(422, { 'content-type': type }).end(body),
  )
  const error = await failureOf(createClient().put(`${server.url}/a?b`).text())
  expect([error.method, error.url, error.data]).toEqual(['PUT', `${server.url}/a?b`, data])
})

test('kept errors hold no connection, and a large body can still be read at once', async () => {
  const server = await serve(({ url }, response) =>
    response.writeHead(404).end(Buffer.alloc(url.slice(1) * 1000)),
  )
  const errorOf = (kilobytes) => failureOf(createClient()(`${server.url}/${kilobytes}`).json())
  const [small, large] = [await errorOf(500), await errorOf(50_000)]
  await Promise.all(server.requests.map(({ closed }) => closed))
  expect([(await small.response.blob()).size, large.response.bodyUsed]).toEqual([500_000, true])
  expect((await (await errorOf(5000)).response.blob()).size).toBe(5_000_000)
})

test('a body that breaks off or stalls leaves its status, its headers and its start on the error', async () => {
  const server = await serve(({ url }, response) =>
    response.writeHead(201, { 'x-id': '7' }).write('{"a"', () => url === '/cut' && response.destroy()),
  )
  const api = createClient({ baseUrl: server.url })
  const stalled = () =>
    new Response(new ReadableStream({ start: (queue) => queue.enqueue(Buffer.from('{"a"')) }), {
      status: 201,
      headers: { 'x-id': '7' },
    })
  for (const pending of [() => api('cut'), () => api('', { fetch: stalled, idleTimeout: 20 })]) {
    const error = await failureOf(pending().json())
    expect([error.status, error.headers.get('x-id'), error.preview]).toEqual([201, '7', '{"a"'])
  }
})

test("the message names the cause, and how to lift a limit of Node's", async () => {
  const server = await serve(({ url }, response) => {
    if (url === '/large') response.setHeader('x-large', 'x'.repeat(100_000)).end()
    if (url === '/body') response.write('x')
  })
  const messageOf = async (path, limits) => {
    const dispatcher = new Agent(limits)
    const error = await failureOf(createClient({ dispatcher })(server.url + path).text())
    await dispatcher.destroy()
    return error.message
  }
  expect(
    await Promise.all([
      messageOf('/large'),
      messageOf('/', { headersTimeout: 1 }),
      messageOf('/body', { bodyTimeout: 1 }),
    ]),
  ).toEqual([
    expect.stringContaining('--max-http-header-size'),
    expect.stringContaining('new Agent({ headersTimeout: 0 })'),
    expect.stringContaining('new Agent({ bodyTimeout: 0 })'),
  ])
})

test("a URL in the cause's words loses its query", async () => {
  const cause = new Error('error sending request for url (https://a.test/?token=hunter2): refused')
  const error = await failureOf(
    createClient({ fetch: scripted(new TypeError('fetch failed', { cause })) })('https://a.test'),
  )
  expect(error.message).toContain('for url (https://a.test/): refused')
})

test.each([
  [(_url, init) => init.missing.field, 'Cannot read properties'],
  [async (_url, init) => init.missing(), 'is not a function'],
  [async () => {}, 'what fetch returns must be a Response'],
])("an adapter's own bug is thrown as it is, once: %$", async (adapter, message) => {
  const fetch = scripted(adapter)
  const error = await failureOf(createClient({ fetch, use: [retry()] })('https://a.test'))
  expect([error.name, error.message, fetch.calls.length]).toEqual([
    'TypeError',
    expect.stringContaining(message),
    1,
  ])
})
