// What a host answers around a deploy must not outlast the deploy.
import { expect, test } from '../support/fixtures.js'
import { readWorker } from '../support/site.js'
import {
  counting,
  countOf,
  FRESH,
  HIT,
  html,
  loadIn,
  openCached,
  openOwnWorker,
  statsIn,
  stored,
} from '../support/worker.js'

const OLD = { 'last-modified': new Date(Date.UTC(2020, 0)).toUTCString() }
const ELEMENTS = {
  script: ['script', { src: '/file' }, 'text/javascript'],
  module: ['script', { src: '/file', type: 'module' }, 'text/javascript'],
  style: ['link', { href: '/file', rel: 'stylesheet' }, 'text/css'],
}

for (const [kind, [name, properties, type]] of Object.entries(ELEMENTS)) {
  test(`a ${kind} that was a 404 with an old Last-Modified loads once it is there`, async ({
    open,
    engine,
  }) => {
    let status = 404
    const { site, tab, get } = await openCached(open, (_, response) =>
      response.writeHead(status, { ...OLD, 'content-type': type }).end('/**/'),
    )
    expect(await loadIn(tab, name, properties)).toBe('error')
    status = 200
    expect(await loadIn(await engine.newTab(`${site.url}/`), name, properties)).toBe('load')
    expect((await get('/file')).status).toBe(200)
    await stored(tab, 1)
  })
}

test("a file is stored although the first read of the browser's cache finds its earlier 404", async ({
  open,
}) => {
  // A read overtakes the browser's own request only on a busy machine, so this worker plays that part.
  const source = `
    import { installCache } from 'fetchcoil/sw'
    const realFetch = fetch
    const earlier = [new Response('', { status: 404 })]
    self.fetch = async (url, init) => (init?.cache === 'only-if-cached' && earlier.pop()) || realFetch(url, init)
    installCache()`
  const { site, tab } = await openOwnWorker(
    open,
    (_, response) => response.writeHead(200, { ...FRESH, 'content-type': 'text/css' }).end('/**/'),
    source,
  )
  expect(await loadIn(tab, 'link', { href: '/file', rel: 'stylesheet' })).toBe('load')
  await stored(tab, 1)
  expect(countOf(site, '/file')).toBe(1)
})

test('a fetch that was a 404 with an old Last-Modified gets the file once it is there', async ({ open }) => {
  const { get } = await openCached(open, (_, response, count) =>
    response.writeHead(count === 1 ? 404 : 200, OLD).end(),
  )
  expect([(await get('/a')).status, (await get('/a')).status]).toEqual([404, 200])
})

test("a host's fallback page is not stored for a script or a style", async ({ open }) => {
  const { tab, get } = await openCached(open, (_, response) =>
    response
      .writeHead(200, { 'cache-control': 'max-age=31536000, immutable', 'content-type': 'text/html' })
      .end('<p>'),
  )
  for (const [kind, [name, properties]] of Object.entries(ELEMENTS)) {
    await loadIn(tab, name, { ...properties, src: `/${kind}`, href: `/${kind}` })
  }
  // A copy takes up to a second, and this one comes after the others.
  await get('/page')
  await tab.evaluate(() => new Promise((resolve) => setTimeout(resolve, 1200)))
  expect((await statsIn(tab)).entries).toBe(1)
})

test('a page with a year of stale-while-revalidate is validated, and still loads offline', async ({
  open,
  engine,
}) => {
  let build = 'one'
  const { site, tab } = await openCached(open, (_, response) =>
    response
      .writeHead(200, {
        'content-type': 'text/html',
        'cache-control': 'max-age=0, stale-while-revalidate=31536000',
      })
      .end(html(`<title>${build}</title>`)),
  )
  const visit = async () => (await engine.newTab(`${site.url}/page`)).evaluate(() => document.title)
  expect(await visit()).toBe('one')
  await stored(tab, 1)
  build = 'two'
  // Firefox's own cache shows the stale page while it validates, as it does with no worker.
  if (engine.name === 'firefox') await expect.poll(visit).toBe('two')
  else expect(await visit()).toBe('two')
  await site.close()
  expect(await visit()).toMatch(/one|two/)
})

test('Pragma: no-cache has a response validated despite its max-age', async ({ open }) => {
  const { get } = await openCached(open, counting({ ...FRESH, pragma: 'no-cache' }))
  expect([(await get('/a')).text, (await get('/a')).text]).toEqual(['v1', 'v2'])
})

test('offline, a fetch of a stored no-cache URL rejects, and only-if-cached still gets its 504', async ({
  open,
}) => {
  const { site, tab, get } = await openCached(open, counting({ 'cache-control': 'no-cache' }))
  await get('/a')
  await stored(tab, 1)
  await site.close()
  await expect(get('/a')).rejects.toThrow('TypeError')
  expect((await get('/b', { headers: { 'cache-control': 'only-if-cached' } })).status).toBe(504)
})

test("a host's fallback page is not stored for a fetch of a file", async ({ open }) => {
  const { tab, get } = await openCached(open, counting({ ...FRESH, 'content-type': 'text/html' }))
  for (const path of ['/app.wasm', '/fragment']) await get(path)
  await stored(tab, 1)
  expect([(await get('/app.wasm')).cache, (await get('/fragment')).cache]).toEqual([null, HIT])
})

test("a new page with stale-while-revalidate is requested once, though its host's clock is behind", async ({
  open,
  engine,
}) => {
  const worker = await readWorker()
  const { site } = await openCached(
    open,
    ({ url }, response) => {
      const isWorker = url.startsWith('/behind.js')
      response.writeHead(200, {
        date: new Date(Date.now() - 60_000).toUTCString(),
        'content-type': isWorker ? 'text/javascript' : 'text/html',
        'cache-control': isWorker ? 'no-cache' : 's-maxage=1, stale-while-revalidate=600',
      })
      response.end(isWorker ? worker : html())
    },
    { url: '/behind.js' },
  )
  await engine.newTab(`${site.url}/confirm?token=1`)
  expect(countOf(site, '/confirm?token=1')).toBe(1)
})
