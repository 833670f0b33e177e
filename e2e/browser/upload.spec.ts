import { once } from 'node:events'
import { createServer } from 'node:http'
import { expect, test } from '../support/fixtures.js'

test('upload progress counts what has left, and keeps Content-Length', async ({ open }) => {
  const size = 2 ** 26
  const cors = { 'access-control-allow-origin': '*', 'access-control-allow-methods': 'PUT' }
  let upload
  const stalled = createServer((request, response) => {
    if (request.method === 'OPTIONS') return response.writeHead(204, cors).end()
    upload = request.on('end', () => response.writeHead(200, cors).end(request.headers['content-length']))
  })
  await once(stalled.listen(0, '127.0.0.1'), 'listening')
  try {
    const { tab } = await open()
    await tab.evaluate(
      async ([url, size]) => {
        const { createClient, progress } = await import('fetchcoil')
        window.events = []
        const init = {
          body: new Blob([new Uint8Array(size)]),
          onUploadProgress: (event) => events.push(event),
        }
        window.answer = createClient({ use: [progress()] })
          .put(url, init)
          .text()
      },
      [`http://127.0.0.1:${stalled.address().port}/`, size],
    )
    await expect.poll(() => Boolean(upload)).toBe(true)
    await expect.poll(() => tab.evaluate(() => events.length)).toBeGreaterThan(0)
    expect((await tab.evaluate(() => events.at(-1))).bytes).toBeLessThan(size / 2)

    upload.resume()
    expect(await tab.evaluate(() => answer)).toBe(`${size}`)
    const reported = await tab.evaluate(() => events)
    expect(reported.filter(({ done }) => done)).toEqual([{ bytes: size, total: size, done: true }])
    expect(reported).toEqual(reported.toSorted((a, b) => a.bytes - b.bytes))
  } finally {
    stalled.close().closeAllConnections()
  }
})

test('an upload with progress is retried, redirected and answered as by fetch', async ({ open }) => {
  const { site, tab } = await open(({ url }, response, count) => {
    if (count === 1) response.writeHead(503, { 'retry-after': 0 }).end('busy')
    else if (url === '/old') response.writeHead(307, { location: '/new' }).end()
    else response.writeHead(201, 'Made', { 'x-a': ['1', 'b: 2'] }).end(Buffer.of(0xff, 0xfe, 0))
  })
  const { events, ...seen } = await tab.evaluate(async () => {
    const { createClient, multipart, progress, retry } = await import('fetchcoil')
    const events = []
    const response = await createClient({ use: [progress(), multipart(), retry()] }).put('/old', {
      form: { file: new File(['content'], 'a.txt') },
      headers: { 'x-key': 'k' },
      onUploadProgress: (event) => events.push(event),
    })
    const { status, statusText, url, redirected } = response
    const bytes = [...new Uint8Array(await response.arrayBuffer())]
    return { status, statusText, url, redirected, header: response.headers.get('x-a'), bytes, events }
  })
  expect(seen).toEqual({
    status: 201,
    statusText: 'Made',
    url: `${site.url}/new`,
    redirected: true,
    header: '1, b: 2',
    bytes: [255, 254, 0],
  })
  const { headers, body } = site.requests[2]
  expect(headers).toMatchObject({ 'x-key': 'k', 'content-length': `${body.length}` })
  expect(await (await new Response(body, { headers }).formData()).get('file').text()).toBe('content')
  expect(events.filter(({ done }) => done)).toEqual(
    Array(2).fill({ bytes: body.length, total: body.length, done: true }),
  )
})

test('every kind of body, an empty one too, has one final event', async ({ open }) => {
  const { site, tab } = await open((_request, response) => response.writeHead(204).end())
  const finals = await tab.evaluate(async () => {
    const { createClient, progress } = await import('fetchcoil')
    const form = new FormData()
    form.set('a', '1')
    const bodies = [
      undefined,
      '',
      new Blob(),
      new URLSearchParams(),
      'é',
      Uint8Array.of(1),
      new URLSearchParams('a=1'),
      form,
      new Blob(['abc']).stream(),
    ]
    const events = []
    for (const body of bodies)
      await createClient({ use: [progress()] })
        .post('/', { body, onUploadProgress: (event) => events.push(event) })
        .text()
    return events.filter(({ done }) => done)
  })
  expect(finals).toEqual(
    site.requests.map(({ body }) => ({ bytes: body.length, total: body.length, done: true })),
  )
})

test('an upload with progress fails, times out and aborts as any call does', async ({ open }) => {
  const { site, tab } = await open(({ url }, response) => {
    if (url === '/drop') response.destroy()
    if (url === '/open')
      response.writeHead(200, { 'content-type': 'application/json' }).write(' '.repeat(2000))
  })
  const outcomes = await tab.evaluate(async () => {
    const { createClient, progress, stream } = await import('fetchcoil')
    const api = createClient({ use: [progress()] })
    const post = (path, init) => api.post(path, { body: 'a', onUploadProgress() {}, ...init })
    const controller = new AbortController()
    return [
      await stream(post('/open'), (body) => body.status),
      await post('/drop').catch((error) => error.name),
      await post('/slow', { timeout: 50 }).catch((error) => error.name),
      await post('/slow', {
        signal: controller.signal,
        onUploadProgress: () => controller.abort('mine'),
      }).catch((error) => error),
      await post('/slow', { redirect: 'error' }).catch((error) => error.message),
    ]
  })
  expect(outcomes).toEqual([
    200,
    'NetworkError',
    'TimeoutError',
    'mine',
    expect.stringContaining('redirect must be left out'),
  ])
  for (const { closed } of site.requests) expect(await closed).toEqual({ early: true })
})

test('a streamed body goes out as its bytes, up to maxBufferedBody', async ({ open }) => {
  const { site, tab } = await open((_request, response) => response.end())
  const outcomes = await tab.evaluate(async () => {
    const { createClient } = await import('fetchcoil')
    const api = createClient()
    async function* pieces() {
      yield 'é'
      yield Uint8Array.of(98)
    }
    const readable = () => new Blob(['éb']).stream()
    const texts = () =>
      new ReadableStream({ start: (controller) => [controller.enqueue('éb'), controller.close()] })
    for (const body of [readable(), pieces(), readable, pieces, texts]) await api.post('/', { body })
    await api.post('/', { body: readable(), duplex: 'half', maxBufferedBody: 3 })
    return api.post('/', { body: pieces(), maxBufferedBody: 2 }).catch((error) => `${error}`)
  })
  expect(site.requests.map(({ body }) => `${body}`)).toEqual(Array(6).fill('éb'))
  expect(outcomes).toMatch(/^RangeError: .* over 2 bytes \(maxBufferedBody\)/)
})

for (const [type, start] of [
  ['text/event-stream', ''],
  ['application/x-ndjson', '\ufeff'],
]) {
  test(`${type} in answer to an upload with progress is read as it arrives, up to a cut`, async ({
    open,
  }) => {
    let answer
    const { tab } = await open((_request, response) => {
      answer = response.writeHead(200, { 'content-type': type, 'x-content-type-options': 'nosniff' })
      response.write(`${start}é🧵\n`)
    })
    await tab.evaluate(async () => {
      const { createClient, progress, stream } = await import('fetchcoil')
      window.seen = []
      const pending = createClient({ use: [progress()] }).post('/chat', { body: 'a', onUploadProgress() {} })
      stream(pending, async (body) => {
        seen.push(body.headers.get('content-type'))
        for await (const line of body.lines()) seen.push(line)
      }).catch((error) => seen.push(error.name))
    })
    const seen = () => tab.evaluate(() => window.seen)
    await expect.poll(seen).toEqual([type, 'é🧵'])
    answer.write('€\n')
    await expect.poll(seen).toEqual([type, 'é🧵', '€'])
    // In mid-chunk, since WebKitGTK takes a cut between two for the end.
    answer.socket.end('9\r\n')
    await expect.poll(seen).toEqual([type, 'é🧵', '€', 'NetworkError'])
  })
}

test('text that is read as it arrives keeps every byte', async ({ open }) => {
  const bytes = Array.from({ length: 256 }, (_, byte) => byte)
  const { tab } = await open((_request, response) => {
    response.writeHead(200, { 'content-type': 'text/plain; charset=utf-8' }).write(Buffer.from(bytes))
    response.end()
  })
  const received = await tab.evaluate(async () => {
    const { createClient, progress } = await import('fetchcoil')
    const api = createClient({ use: [progress()] })
    return [...(await api.post('/echo', { body: 'a', onUploadProgress() {} }).bytes())]
  })
  expect(received).toEqual(bytes)
})

test('uploadIdleTimeout ends an upload that the server does not read', async ({ open }) => {
  const cors = { 'access-control-allow-origin': '*', 'access-control-allow-methods': 'PUT' }
  const stalled = createServer(
    ({ method }, response) => method === 'OPTIONS' && response.writeHead(204, cors).end(),
  )
  await once(stalled.listen(0, '127.0.0.1'), 'listening')
  try {
    const { tab } = await open()
    const option = await tab.evaluate(async (url) => {
      const { createClient, progress } = await import('fetchcoil')
      const init = { body: new Blob([new Uint8Array(2 ** 26)]), uploadIdleTimeout: 500 }
      return createClient({ use: [progress()] })
        .put(url, init)
        .catch((error) => error.option)
    }, `http://127.0.0.1:${stalled.address().port}/`)
    expect(option).toBe('uploadIdleTimeout')
  } finally {
    stalled.close().closeAllConnections()
  }
})
