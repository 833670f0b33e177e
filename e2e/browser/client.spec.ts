import { parseWithBusboy } from '../../test/support/busboy.js'
import { expect, test } from '../support/fixtures.js'
import { pageHtml } from '../support/site.js'

const JSON_TYPE = { 'content-type': 'application/json' }
const busyEveryOtherTime = (_request, response, count) =>
  response.writeHead(count % 2 ? 503 : 200, { 'retry-after': 0, 'cache-control': 'no-store' }).end()

test('a Request is retried with the same bytes and type, with a body or without', async ({ open }) => {
  const { site, tab } = await open(busyEveryOtherTime)
  const statuses = await tab.evaluate(async () => {
    const { createClient, retry } = await import('fetchcoil')
    const api = createClient({ headers: { 'x-client': '1' }, use: [retry()] })
    const form = new FormData()
    form.set('file', new File(['content'], 'a.txt'))
    const statuses = []
    for (const body of ['é', Uint8Array.of(0, 255), form, undefined])
      statuses.push((await api(new Request('/a', { method: body ? 'PUT' : 'GET', body }))).status)
    return statuses
  })
  expect(statuses).toEqual([200, 200, 200, 200])
  const sent = site.requests.map(({ headers, body }) => [headers['content-type'], body])
  const [text, bytes, , none] = sent.filter((_, index) => index % 2)
  expect(sent.filter((_, index) => index % 2 === 0)).toEqual(sent.filter((_, index) => index % 2))
  expect([text, bytes, none]).toEqual([
    ['text/plain;charset=UTF-8', Buffer.from('é')],
    [undefined, Buffer.of(0, 255)],
    [undefined, Buffer.of()],
  ])
  expect(await parseWithBusboy(site.requests[5])).toMatchObject([{ value: Buffer.from('content') }])
  expect(site.requests.map(({ headers }) => headers['x-client'])).toEqual(Array(8).fill('1'))
})

test('a keepalive Request goes out, and one made from a stream never as its name', async ({
  open,
  engine,
}) => {
  const { site, tab } = await open((_request, response) => response.end())
  const outcome = await tab.evaluate(async () => {
    const { createClient } = await import('fetchcoil')
    const send = (init) => createClient()(new Request('/a', { method: 'POST', ...init })).text()
    await send({ body: 'a', keepalive: true })
    return send({ body: new Blob(['b']).stream(), duplex: 'half' }).catch((error) => error.message)
  })
  expect([outcome, site.requests.map(({ body }) => `${body}`)]).toEqual(
    engine.name === 'firefox'
      ? [expect.stringContaining('a stream must be given as body'), ['a']]
      : ['', ['a', 'b']],
  )
})

test('client.fetch streams a body where fetch does, and does not hold it in memory', async ({
  open,
  engine,
}) => {
  const { tab } = await open((_request, response) => response.end())
  const isStreamed = await tab.evaluate(async () => {
    const { createClient } = await import('fetchcoil')
    const api = createClient({ fetch: (_url, { body }) => Response.json(body instanceof ReadableStream) })
    const init = { method: 'POST', body: new Blob(['a']).stream(), duplex: 'half' }
    return (await api.fetch('https://a.test/', init)).json()
  })
  expect(isStreamed).toBe(engine.name === 'chromium')
})

test("a relative baseUrl goes by the page's base, once, and keeps its headers on that origin", async ({
  open,
  serve,
}) => {
  const other = await serve((_request, response) =>
    response.writeHead(204, { 'access-control-allow-origin': '*' }).end(),
  )
  const { site, tab } = await open(busyEveryOtherTime, { '/': pageHtml('<base href="/app/">') })
  await tab.evaluate(async (elsewhere) => {
    const { createClient, retry } = await import('fetchcoil')
    const api = createClient({ headers: { authorization: 'secret' }, use: [retry()] })
    for (const baseUrl of ['v1', '/v2/']) await api('/users/{id}', { baseUrl, path: { id: 'a/b' } })
    await api(`${elsewhere}/users`, { baseUrl: 'v1' })
  }, other.url)
  expect(site.requests.map(({ url }) => url)).toEqual(
    ['/app/v1', '/app/v1', '/v2', '/v2'].map((base) => `${base}/users/a%2Fb`),
  )
  expect([site, other].map(({ requests }) => requests[0].headers.authorization)).toEqual([
    'secret',
    undefined,
  ])
})

test("a body that stalls under json() ends with its timeout or the abort's reason, and is closed", async ({
  open,
}) => {
  const { site, tab } = await open((_request, response) =>
    response.writeHead(200, JSON_TYPE).write(' '.repeat(2000)),
  )
  const outcomes = await tab.evaluate(async () => {
    const { createClient } = await import('fetchcoil')
    const api = createClient()
    const timeouts = ['timeout', 'idleTimeout', 'totalTimeout'].map((option) =>
      api(`/${option}`, { [option]: 500 })
        .json()
        .catch((error) => `${error.name} ${error.option}`),
    )
    const controller = new AbortController()
    const pending = api('/abort', { signal: controller.signal })
    pending.then(() => setTimeout(() => controller.abort('mine')))
    return Promise.all([...timeouts, pending.json().catch((error) => error)])
  })
  expect(outcomes).toEqual([
    'TimeoutError timeout',
    'TimeoutError idleTimeout',
    'TimeoutError totalTimeout',
    'mine',
  ])
  for (const { closed } of site.requests) expect(await closed).toEqual({ early: true })
})

test('a response without content passes the timeouts and progress()', async ({ open }) => {
  const { tab } = await open(({ url, method }, response) =>
    response.writeHead(Number(url.slice(1)), method === 'HEAD' ? { 'content-length': 5 } : {}).end(),
  )
  const { statuses, events } = await tab.evaluate(async () => {
    const { createClient, progress } = await import('fetchcoil')
    const api = createClient({ idleTimeout: 60_000, totalTimeout: 60_000, use: [progress()] })
    const events = []
    const init = { onDownloadProgress: (event) => events.push(event) }
    const responses = await Promise.all([
      api('/204', init),
      api('/205', init),
      api('/304', init),
      api.head('/200', init),
    ])
    return { statuses: responses.map(({ status }) => status), events }
  })
  expect(statuses).toEqual([204, 205, 304, 200])
  expect(events).toEqual(Array(4).fill({ bytes: 0, total: 0, done: true }))
})

test('a failed network or CORS check is a NetworkError, and a bad request is not', async ({
  open,
  serve,
}) => {
  const other = await serve((_request, response) => response.end())
  const { tab } = await open(({ url }, response) => {
    if (url === '/drop') response.destroy()
    else
      response.writeHead(200, { ...JSON_TYPE, 'content-length': 9999 }).write('[', () => response.destroy())
  })
  const errors = await tab.evaluate(async (elsewhere) => {
    const { createClient } = await import('fetchcoil')
    const api = createClient()
    const calls = [
      api('/drop'),
      api('/cut').json(),
      api('/cut-watched', { idleTimeout: 60_000 }).json(),
      api(elsewhere),
      api('/a', { body: 'a' }),
      api('/a', { mode: 'unknown' }),
      api(elsewhere.replace('//', '//ada:secret@')),
    ]
    return Promise.all(calls.map((call) => call.catch((error) => error instanceof TypeError && `${error}`)))
  }, other.url)
  expect(errors.map((error) => error.split(':')[0])).toEqual([
    ...Array(4).fill('NetworkError'),
    ...Array(3).fill('TypeError'),
  ])
  expect(errors.join()).not.toContain('secret')
})

test('a FormData body with a file is retried without multipart()', async ({ open }) => {
  const { site, tab } = await open(busyEveryOtherTime)
  await tab.evaluate(async () => {
    const { createClient, retry } = await import('fetchcoil')
    const body = new FormData()
    body.set('file', new File(['content'], 'a.txt'))
    await createClient({ use: [retry()] }).put('/upload', { body })
  })
  expect(await Promise.all(site.requests.map(parseWithBusboy))).toMatchObject(
    Array(2).fill([{ filename: 'a.txt', value: Buffer.from('content') }]),
  )
})

test('a multipart form comes back whole from busboy', async ({ open }) => {
  const { site, tab } = await open(busyEveryOtherTime)
  await tab.evaluate(async () => {
    const { createClient, FilePart, multipart, ParamPart, retry } = await import('fetchcoil')
    await createClient({ use: [multipart(), retry()] }).put('/upload', {
      form: {
        name: 'Zoë',
        a: { b: new File([Uint8Array.of(0, 255)], '報告.pdf', { type: 'application/pdf' }) },
        log: new FilePart(() => new Blob(['line']).stream(), 'text/plain', 'a.log'),
        meta: new ParamPart('{}', 'application/json'),
      },
    })
  })
  expect(site.requests[1].body).toEqual(site.requests[0].body)
  expect(await parseWithBusboy(site.requests[1])).toEqual([
    { name: 'name', type: 'text/plain', value: 'Zoë' },
    { name: 'a[b]', type: 'application/pdf', filename: '報告.pdf', value: Buffer.of(0, 255) },
    { name: 'log', type: 'text/plain', filename: 'a.log', value: Buffer.from('line') },
    { name: 'meta', type: 'application/json', value: '{}' },
  ])
})

test('followRedirects() and cookies() leave the work to the browser', async ({ open }) => {
  const { site, tab } = await open(({ url, headers }, response) => {
    if (url === '/jar/old') response.writeHead(302, { location: 'new', 'set-cookie': 'id=1' }).end()
    else response.end(headers.cookie)
  })
  const seen = await tab.evaluate(async () => {
    const { cookies, createClient, followRedirects, redirectCount } = await import('fetchcoil')
    const asked = []
    const jar = { getCookieString: (url) => asked.push(url), setCookie: (cookie) => asked.push(cookie) }
    const response = await createClient({ use: [followRedirects({ max: 0 }), cookies(jar)] })('/jar/old')
    return {
      url: response.url,
      count: redirectCount(response) ?? 'unknown',
      text: await response.text(),
      asked,
    }
  })
  expect(seen).toEqual({ url: `${site.url}/jar/new`, count: 'unknown', text: 'id=1', asked: [] })
})

test('as the manual warns, a custom auth header follows a redirect, and Authorization does not', async ({
  open,
  serve,
}) => {
  const cors = {
    'access-control-allow-origin': '*',
    'access-control-allow-headers': 'x-api-key, authorization',
  }
  const other = await serve((_request, response) => response.writeHead(200, cors).end())
  const { tab } = await open((_request, response) =>
    response.writeHead(302, { location: `${other.url}/landed` }).end(),
  )
  await tab.evaluate(async () => {
    const { auth, createClient } = await import('fetchcoil')
    const api = createClient({ use: [auth({ token: 'a' }), auth({ token: 'b', header: 'x-api-key' })] })
    await api('/moved')
    await api('/moved', { redirect: 'error' }).result()
  })
  const sent = other.requests.filter(({ method }) => method === 'GET')
  expect(sent.map(({ headers }) => [headers.authorization, headers['x-api-key']])).toEqual([[undefined, 'b']])
})

test("the core's bundle for a browser retries, follows a redirect, and times a body out", async ({
  open,
}) => {
  const { site, tab } = await open(({ url }, response, count) => {
    if (count === 1) response.writeHead(503, { 'retry-after': 0, 'cache-control': 'no-store' }).end()
    else if (url === '/moved') response.writeHead(307, { location: '/end' }).end()
    else if (url === '/end') response.writeHead(200, JSON_TYPE).end('{"id":7}')
    else response.writeHead(200, JSON_TYPE).write('{')
  })
  const outcomes = await tab.evaluate(async () => {
    const { retry } = await import('fetchcoil')
    const { createClient } = await import('fetchcoil/core')
    const api = createClient({ baseUrl: '/', headers: { 'x-api-key': 'k' }, use: [retry()] })
    const user = await api.put('moved', { json: [1] }).json()
    return [user, (await api('stalled', { timeout: 100, retry: 0 }).result()).error.name]
  })
  expect(outcomes).toEqual([{ id: 7 }, 'TimeoutError'])
  expect(site.requests[2]).toMatchObject({
    url: '/end',
    body: Buffer.from('[1]'),
    headers: { 'x-api-key': 'k' },
  })
})
