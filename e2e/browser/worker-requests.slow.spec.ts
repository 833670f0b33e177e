import { createHash } from 'node:crypto'
import { gzipSync } from 'node:zlib'
import { expect, test } from '../support/fixtures.js'
import { PIXEL, seekInMedia, sendSilence } from '../support/media.js'
import { counting, FRESH, HIT, MISS, openCached, statsIn, stored } from '../support/worker.js'

const sendImage = (_, response) =>
  response.writeHead(200, { ...FRESH, 'content-type': 'image/svg+xml' }).end(PIXEL)

function loadImage(tab, url) {
  return tab.evaluate(async (src) => {
    const image = Object.assign(new Image(), { src })
    await image.decode()
    return image.naturalWidth
  }, url)
}

test("the site's own image is stored, and an opaque one passes through", async ({ open, serve }) => {
  const other = await serve(sendImage)
  const { tab, get } = await openCached(open, sendImage)
  expect(await loadImage(tab, `${other.url}/opaque.svg`)).toBe(3)
  expect(await loadImage(tab, '/own.svg')).toBe(3)
  await stored(tab, 1)
  expect(await get('/own.svg')).toMatchObject({ cache: HIT, text: PIXEL })
})

test('a gzip body comes back decoded once, and a hit has its url', async ({ open }) => {
  const text = '報告 '.repeat(1000)
  const { site, tab, get } = await openCached(open, (_, response) =>
    response.writeHead(200, { ...FRESH, 'content-encoding': 'gzip' }).end(gzipSync(text)),
  )
  expect(await get('/a')).toMatchObject({ cache: MISS, text })
  expect(await get('/a')).toMatchObject({ cache: HIT, text })
  expect(await tab.evaluate(async () => (await fetch('/a')).url)).toBe(`${site.url}/a`)
})

test('a CORS response is cached and revalidated with no preflight', async ({ open, serve }) => {
  const other = await serve(({ url, headers }, response) =>
    response
      .writeHead(headers['if-none-match'] ? 304 : 200, {
        'cache-control': url === '/fresh' ? 'max-age=600' : 'max-age=0',
        etag: '"a"',
        'access-control-allow-origin': '*',
        'access-control-expose-headers': 'date, etag',
      })
      .end('body'),
  )
  const { get } = await openCached(open)
  for (const path of ['/fresh', '/stale', '/stale']) expect((await get(other.url + path)).text).toBe('body')
  expect(await get(`${other.url}/fresh`)).toMatchObject({ cache: HIT, text: 'body' })
  expect(other.requests.map(({ method, url }) => `${method} ${url}`)).toEqual([
    'GET /fresh',
    'GET /stale',
    'GET /stale',
  ])
})

test('cookies and the referrer go out as the page asked, on a revalidation too', async ({ open }) => {
  const { site, tab, get } = await openCached(open, counting({ 'cache-control': 'no-cache', etag: '"a"' }))
  await tab.evaluate(() => {
    // biome-ignore lint/suspicious/noDocumentCookie: not every engine has the Cookie Store
    document.cookie = 'who=ada'
    history.replaceState(null, '', '/?page')
  })
  const hidden = { credentials: 'omit', referrerPolicy: 'no-referrer' }
  for (const init of [{}, {}, hidden, hidden]) await get('/a', init)
  const seen = site.requests.map(({ headers }) => [
    headers['if-none-match'],
    headers.referer,
    /who=ada/.test(headers.cookie),
  ])
  expect(seen).toEqual([
    [undefined, `${site.url}/?page`, true],
    ['"a"', `${site.url}/?page`, true],
    // Whether the browser's own cache keeps the two kinds apart is its own affair.
    [seen[2][0], undefined, false],
    ['"a"', undefined, false],
  ])
})

test('redirects are followed, shown or refused as the page asked', async ({ open }) => {
  const { site, tab } = await openCached(open, ({ url }, response) =>
    url === '/old'
      ? response.writeHead(302, { location: '/new' }).end()
      : response.writeHead(200, FRESH).end('new'),
  )
  const seen = await tab.evaluate(async () => {
    const { url, redirected } = await fetch('/old')
    const { type } = await fetch('/old', { redirect: 'manual' })
    return {
      url,
      redirected,
      type,
      error: await fetch('/old', { redirect: 'error' }).catch(({ name }) => name),
    }
  })
  expect(seen).toEqual({
    url: `${site.url}/new`,
    redirected: true,
    type: 'opaqueredirect',
    error: 'TypeError',
  })
})

test('integrity is checked even when the URL is stored', async ({ open }) => {
  const { get } = await openCached(open, (_, response) => response.writeHead(200, FRESH).end('script'))
  const integrityOf = (text) => ({
    integrity: `sha256-${createHash('sha256').update(text).digest('base64')}`,
  })
  await get('/a')
  expect((await get('/a', integrityOf('script'))).text).toBe('script')
  await expect(get('/a', integrityOf('other'))).rejects.toThrow('TypeError')
})

test('event streams, keepalive, no-store and excluded URLs are left to the browser', async ({ open }) => {
  const options = { include: ['/api/'], exclude: ['/api/secret'] }
  const { tab, get } = await openCached(open, counting(), options)
  const passed = [
    await get('/api/feed', { headers: { accept: 'text/event-stream' } }),
    await get('/api/ping', { keepalive: true }),
    await get('/api/fresh', { cache: 'no-store' }),
    await get('/api/secret/key'),
    await get('/elsewhere'),
  ]
  expect(passed.map(({ cache }) => cache)).toEqual([null, null, null, null, null])
  expect(await statsIn(tab)).toEqual({ entries: 0, bytes: 0 })
  expect((await get('/api/users')).cache).toBe(MISS)
})

test("one user never gets another's response, from the worker or the browser's cache behind it", async ({
  open,
}) => {
  const modified = new Date(0).toUTCString()
  const { get } = await openCached(open, ({ headers }, response) =>
    response
      .writeHead(headers['if-modified-since'] ? 304 : 200, { ...FRESH, 'last-modified': modified })
      .end(headers.authorization),
  )
  const as = (user) => get('/me', { headers: { authorization: user } })
  expect([await as('ada'), await as('bob'), await as('ada'), await get('/me')]).toMatchObject([
    { text: 'ada' },
    { text: 'bob' },
    { text: 'ada', cache: HIT },
    { text: '' },
  ])
})

test('a response that varies by cookie is not stored, and is passed on as it is', async ({ open }) => {
  const { tab, get } = await openCached(open, counting({ ...FRESH, vary: 'cookie' }))
  expect(await get('/a')).toEqual({ status: 200, cache: null, text: 'v1' })
  expect((await statsIn(tab)).entries).toBe(0)
})

test('a <video> seeks, online and from a stored complete body', async ({ open }) => {
  const { site, tab, get } = await openCached(open, sendSilence)
  const seek = (src) => tab.evaluate(seekInMedia, src)

  expect(await seek('/online.wav')).toBe(50)
  await get('/stored.wav')
  await site.close()
  expect(await seek('/stored.wav')).toBe(50)
  expect(await get('/stored.wav', { headers: { range: 'bytes=8-11' } })).toEqual({
    status: 206,
    cache: HIT,
    text: 'WAVE',
  })
})

test('a slow body outlasts the time for which a browser keeps an idle worker', async ({ open }) => {
  // The harness gives Firefox 16 s in place of its minute.
  const { get } = await openCached(open, (_, response) => {
    response.writeHead(200).write('start, ')
    setTimeout(() => response.end('end'), 18_000)
  })
  expect((await get('/slow')).text).toBe('start, end')
})
