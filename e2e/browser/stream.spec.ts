import { gzipSync } from 'node:zlib'
import { expect, test } from '../support/fixtures.js'

// Without a type, a browser holds the first bytes back to sniff one.
const BINARY = { 'content-type': 'application/x-test', 'x-content-type-options': 'nosniff' }
const EVENTS = { 'content-type': 'text/event-stream' }
const FILE = Buffer.from(Array.from({ length: 40_000 }, (_, n) => n).join())

test('reads mix on a live body, and leaving the scope closes the connection', async ({ open, engine }) => {
  let live
  const { site, tab } = await open((_request, response) => {
    live = response.writeHead(200, BINARY)
    live.write('\ufeffé;;ab\0line\r\n{"a":1}\nid: 1\ndata: €\n\n')
  })
  const seen = await tab.evaluate(async () => {
    const { stream } = await import('fetchcoil')
    return stream(fetch('/mixed'), async (body) => [
      await body.readUntil(/;+/),
      [...(await body.readUntil(Uint8Array.of(0)))],
      (await body.lines().next()).value,
      (await body.ndjson().next()).value,
      (await body.events().next()).value,
      await body.next({ timeout: 1 }).catch((error) => error.name),
    ])
  })
  expect(seen).toEqual([
    'é',
    [97, 98],
    'line',
    { a: 1 },
    { event: 'message', data: '€', id: '1' },
    'TimeoutError',
  ])
  // Firefox drops a cancelled body's connection only when more of it arrives.
  const keepAlive = engine.name === 'firefox' && setInterval(() => live.write('\n'), 50)
  expect(await site.requests[0].closed.finally(() => clearInterval(keepAlive))).toEqual({ early: true })
})

for (const [framing, headers] of Object.entries({ 'a length': { 'content-length': 9999 }, chunks: {} }))
  for (const way of ['destroy', 'end'])
    test(`a body with ${framing} whose socket meets ${way}() fails wherever fetch tells`, async ({
      open,
      engine,
    }) => {
      let first
      const { tab } = await open((_request, response, count) => {
        if (count > 1) first.socket[way]()
        if (count > 1) return response.end()
        first = response.writeHead(200, { ...BINARY, ...headers })
        response.write('a'.repeat(2000))
      })
      const outcome = await tab.evaluate(async () => {
        const { stream } = await import('fetchcoil')
        return stream(fetch('/file'), async (body) => {
          await body.read(2000)
          await fetch('/cut')
          return body.text()
        }).catch(({ name, bytesReceived }) => ({ name, bytesReceived }))
      })
      // WebKitGTK hands script a clean end when a chunked body is cut between two chunks.
      const isHidden = engine.name === 'webkit' && framing === 'chunks'
      expect(outcome).toEqual(isHidden ? '' : { name: 'NetworkError', bytesReceived: 2000 })
    })

test("an abort's reason and an idle timeout surface as themselves", async ({ open }) => {
  const { tab } = await open((_request, response) => response.writeHead(200, BINARY).write('a'.repeat(2000)))
  const names = await tab.evaluate(async () => {
    const { createClient, stream } = await import('fetchcoil')
    const api = createClient()
    const aborted = (isShared) => {
      const controller = new AbortController()
      const { signal } = controller
      const read = (body) => body.each(() => controller.abort(new RangeError('mine')))
      return stream(api(`/${isShared}`, { signal }), read, isShared ? { signal } : {}).catch(
        (error) => error.name,
      )
    }
    return [
      await aborted(true),
      await aborted(false),
      await stream(api('/b', { idleTimeout: 50 }), (body) => body.text()).catch((error) => error.name),
    ]
  })
  expect(names).toEqual(['RangeError', 'RangeError', 'TimeoutError'])
})

test('subscribe() reconnects with Last-Event-ID, and closes when its loop is left', async ({
  open,
  engine,
}) => {
  // WebKitGTK encodes a header's bytes as UTF-8 a second time.
  const id = engine.name === 'webkit' ? '7' : 'é€'
  const { site, tab } = await open((_request, response, count) => {
    if (count === 1) response.writeHead(200, EVENTS).end(`retry: 1\nid: ${id}\ndata: a\n\n`)
    else response.writeHead(200, EVENTS).write('data: b\n\n')
  })
  const seen = await tab.evaluate(async () => {
    const { subscribe } = await import('fetchcoil')
    const data = []
    for await (const event of subscribe(fetch, '/feed')) if (data.push(event.data) === 2) break
    return data
  })
  expect(seen).toEqual(['a', 'b'])
  expect(Buffer.from(site.requests[1].headers['last-event-id'], 'latin1').toString()).toBe(id)
  expect(await site.requests[1].closed).toEqual({ early: true })
})

test('subscribe() closes a silent connection when it fails', async ({ open }) => {
  const { site, tab } = await open((_request, response) =>
    response.writeHead(200, EVENTS).write('data: long'),
  )
  const name = await tab.evaluate(async () => {
    const { subscribe } = await import('fetchcoil')
    return subscribe(fetch, '/feed', { maxLength: 4 })
      .next()
      .catch((error) => error.name)
  })
  expect(name).toBe('RangeError')
  expect(await site.requests[0].closed).toEqual({ early: true })
})

test('resume() finishes a download that is cut again and again', async ({ open }) => {
  const { site, tab } = await open(({ headers }, response) => {
    const from = Number(/\d+/.exec(headers.range ?? '0')[0])
    const range = from ? { 'content-range': `bytes ${from}-${FILE.length - 1}/${FILE.length}` } : {}
    response.writeHead(from ? 206 : 200, {
      ...BINARY,
      ...range,
      etag: '"1"',
      'content-length': FILE.length - from,
    })
    if (FILE.length - from <= 50_000) response.end(FILE.subarray(from))
    else response.write(FILE.subarray(from, from + 50_000), () => setTimeout(() => response.destroy(), 200))
  })
  const text = await tab.evaluate(async () => {
    const { createClient, resume } = await import('fetchcoil')
    return createClient({ use: [resume({ max: 50 })] })('/file').text()
  })
  expect(text === FILE.toString()).toBe(true)
  expect(site.requests.length).toBeGreaterThan(4)
})

test('a gzip body whose encoding CORS hides is read whole, and never passes 100%', async ({
  open,
  serve,
}) => {
  const other = await serve(({ url }, response) => {
    const zipped = gzipSync(url === '/tiny' ? 'a' : FILE)
    const cors = { 'access-control-allow-origin': '*', 'access-control-expose-headers': 'etag' }
    response.writeHead(200, {
      ...cors,
      etag: '"1"',
      'content-encoding': 'gzip',
      'content-length': zipped.length,
    })
    response.end(zipped)
  })
  const { tab } = await open()
  const { sizes, events } = await tab.evaluate(async (baseUrl) => {
    const { createClient, progress, resume, stream } = await import('fetchcoil')
    const api = createClient({ baseUrl, use: [progress(), resume()] })
    const events = []
    const sizeOf = (path) =>
      stream(
        api(path, { onDownloadProgress: (event) => events.push(event) }),
        async (body) => (await body.bytes()).length,
      )
    return { sizes: [await sizeOf('tiny'), await sizeOf('large')], events }
  }, other.url)
  expect(sizes).toEqual([1, FILE.length])
  expect(events.filter(({ bytes, total }) => bytes > total)).toEqual([])
  expect(events.filter(({ done }) => done)).toEqual(sizes.map((bytes) => ({ bytes, done: true })))
})
