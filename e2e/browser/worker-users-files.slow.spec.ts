// The browser's own cache keeps the last user's files, and the worker has to keep them from the next.
import { expect, test } from '../support/fixtures.js'
import { PIXEL, seekInMedia, sendRange, sendSilence } from '../support/media.js'
import { readWorker, WORKER_PATH } from '../support/site.js'
import {
  countOf,
  fetchIn,
  loadIn,
  openCached,
  register,
  signIn,
  stopWorkers,
  stored,
} from '../support/worker.js'

const WIDTHS = { ada: 1, bob: 2 }

/** An image as wide as its user's number. Both users' have one date, so validation could not tell them apart. */
function personalImage({ headers }, response) {
  const width = WIDTHS[/user=(\w+)/.exec(headers.cookie)?.[1]]
  const fields = {
    'cache-control': 'private, max-age=31536000',
    'content-type': 'image/svg+xml',
    'last-modified': new Date(0).toUTCString(),
  }
  response.writeHead(headers['if-modified-since'] ? 304 : 200, fields).end(PIXEL.replace('"3"', `"${width}"`))
}

/** The distinct widths of `count` images under `root`, with 0 for one that failed. */
function widthsIn(tab, count, root = '') {
  return tab.evaluate(
    async ({ count, root }) => {
      const load = (_, n) =>
        new Promise((resolve) => {
          const image = Object.assign(new Image(), { src: `${root}/photo-${n}.svg` })
          image.onload = image.onerror = () => resolve(image.naturalWidth)
        })
      return [...new Set(await Promise.all(Array.from({ length: count }, load)))]
    },
    { count, root },
  )
}

/** With a new tab, which has no images in memory. */
async function switchToBob({ engine, site, tab }) {
  await signIn(tab, 'bob')
  await engine.closeTabs()
  return engine.newTab(`${site.url}/`)
}

for (const [name, options] of Object.entries({ 'has stored': {}, 'has no room for': { maxBytes: 5000 } })) {
  test(`of 400 private images that the worker ${name}, the next user sees none`, async ({ open, engine }) => {
    const { site, tab } = await openCached(open, personalImage, options)
    await signIn(tab, 'ada')
    expect(await widthsIn(tab, 400)).toEqual([WIDTHS.ada])
    expect(await widthsIn(await switchToBob({ engine, site, tab }), 400)).toEqual([WIDTHS.bob])
  })
}

test('nor does the next user see those that were loaded before the worker came', async ({ open, engine }) => {
  const { site, tab } = await open(personalImage)
  await signIn(tab, 'ada', { tellsWorker: false })
  await widthsIn(tab, 3)
  await register(tab)
  expect(await widthsIn(await switchToBob({ engine, site, tab }), 3)).toEqual([WIDTHS.bob])
})

test('nor on the next page of the same tab', async ({ open }) => {
  const { site, tab } = await openCached(open, personalImage)
  for (const user of ['ada', 'bob', 'ada']) {
    await register(tab)
    await signIn(tab, user)
    for (const page of ['first', 'second']) {
      await tab.goto(`${site.url}/?${page}`)
      expect(await widthsIn(tab, 3), user).toEqual([WIDTHS[user]])
    }
  }
})

test('nor by a keepalive fetch, nor after a request for a range', async ({ open, engine }) => {
  // Firefox shows a worker no keepalive request.
  const keepalive = engine.name !== 'firefox'
  const { tab, get } = await openCached(open, (request, response) => {
    const user = /user=(\w+)/.exec(request.headers.cookie)[1]
    sendRange(request, response, Buffer.from(user), { 'cache-control': 'private, max-age=600' })
  })
  for (const user of ['ada', 'bob']) {
    await signIn(tab, user)
    if (user === 'bob') await get('/file', { headers: { range: 'bytes=0-0' } })
    expect([(await get('/file')).text, (await get('/me', { keepalive })).text]).toEqual([user, user])
  }
})

test('nor offline', async ({ open, engine }) => {
  const { site, tab } = await openCached(open, personalImage)
  await signIn(tab, 'ada')
  await widthsIn(tab, 3)
  const next = await switchToBob({ engine, site, tab })
  await site.close()
  expect(await widthsIn(next, 3)).toEqual([0])
})

test('nor months later, from a worker that has just started', async ({ open, engine }) => {
  // Its clock jumps when it gets an image before any command.
  const clock = `{ const now = Date.now; let lag;
    Date.now = () => now() + (lag ?? 0)
    addEventListener('message', () => { lag ??= 0 })
    addEventListener('fetch', ({ request }) => { if (request.destination === 'image') lag ??= 90 * 864e5 }) }`
  const { site, tab } = await openCached(
    open,
    personalImage,
    {},
    { [WORKER_PATH]: clock + (await readWorker()) },
  )
  await signIn(tab, 'ada')
  await widthsIn(tab, 3)
  const next = await switchToBob({ engine, site, tab })
  // Only Chromium's driver can stop a worker.
  if (engine.name === 'chromium') await stopWorkers(next)
  expect(await widthsIn(next, 3)).toEqual([WIDTHS.bob])
})

test('nor those of another origin that include names', async ({ open, serve, engine }) => {
  const images = await serve(personalImage)
  const { site, tab } = await openCached(open, undefined, { include: ['/', `${images.url}/`] })
  await signIn(tab, 'ada')
  expect(await widthsIn(tab, 3, images.url)).toEqual([WIDTHS.ada])
  expect(await widthsIn(await switchToBob({ engine, site, tab }), 3, images.url)).toEqual([WIDTHS.bob])
})

test("nor another origin's answer to a header that only the API knows for a credential", async ({
  open,
  serve,
}) => {
  const cors = { 'access-control-allow-origin': '*', 'access-control-allow-headers': '*' }
  const api = await serve(({ headers }, response) =>
    response.writeHead(200, { ...cors, 'cache-control': 'private, max-age=600' }).end(headers['x-member']),
  )
  const { tab } = await openCached(open)
  for (const user of ['ada', 'bob']) {
    await signIn(tab, user)
    expect((await fetchIn(tab, `${api.url}/me`, { headers: { 'x-member': user } })).text).toBe(user)
  }
})

test("a public file in the browser's cache is not downloaded again for the next user", async ({
  open,
  engine,
}) => {
  const { site, tab } = await open((_, response) =>
    response
      .writeHead(200, { 'cache-control': 'max-age=600', 'content-type': 'text/javascript' })
      .end('// app'),
  )
  await loadIn(tab, 'script', { src: '/app.js' })
  await register(tab)
  expect(await loadIn(await switchToBob({ engine, site, tab }), 'script', { src: '/app.js' })).toBe('load')
  // In WebKit script cannot look into that cache.
  expect(countOf(site, '/app.js')).toBeLessThanOrEqual(engine.name === 'webkit' ? 2 : 1)
})

test('after a change of user, media still seeks and a redirect that only img-src allows is followed', async ({
  open,
  serve,
}) => {
  const cdn = await serve((request, response) =>
    request.url === '/a.wav'
      ? sendSilence(request, response)
      : response.writeHead(200, { 'content-type': 'image/svg+xml' }).end(PIXEL),
  )
  const worker = await readWorker()
  const policy = { 'content-type': 'text/javascript', 'content-security-policy': "connect-src 'self'" }
  const { tab } = await openCached(
    open,
    (request, response) => {
      if (request.url.startsWith('/strict.js')) return response.writeHead(200, policy).end(worker)
      if (request.url === '/own.wav') return sendSilence(request, response)
      response.writeHead(302, { location: cdn.url + request.url }).end()
    },
    { url: '/strict.js' },
  )
  await signIn(tab, 'ada')
  expect(await loadIn(tab, 'img', { src: '/a.svg' })).toBe('load')
  for (const src of ['/own.wav', '/a.wav']) expect(await tab.evaluate(seekInMedia, src), src).toBe(50)
})

test('of 300 URLs that were invalidated, the first does not come back from the browser either', async ({
  open,
}) => {
  let version = 'old'
  const { tab, get } = await openCached(open, (_, response) =>
    response.writeHead(200, { 'cache-control': 'max-age=600', 'content-type': 'text/css' }).end(version),
  )
  await loadIn(tab, 'link', { rel: 'stylesheet', href: '/0' })
  await stored(tab, 1)
  version = 'new'
  await tab.evaluate(async () => {
    for (let n = 0; n < 300; n++) await worker.invalidate(`/${n}`)
  })
  expect((await get('/0')).text).toBe('new')
})
