import { bundle } from '../../support/bundle.js'
import { expect, IMMUTABLE, logIn, PAGE_RULES, routeTo, show, start, test } from '../../support/pages.js'
import { buildRelease, hasReleases } from '../../support/releases.js'
import { WORKER_PATH } from '../../support/site.js'
import { countOf, register, stored } from '../../support/worker.js'

const VISITED = { rules: PAGE_RULES, storeVisited: true }
const OFFLINE = 'Offline for nobody'

for (const file of [IMMUTABLE, 'no-store']) {
  test(`storeVisited stores the first page and the router's, with files that say ${file}`, async ({
    firstVisit,
    engine,
  }) => {
    const { server, site, tab } = await firstVisit({ page: 'private, no-store', file })
    await start(tab, VISITED, 'ada')
    await routeTo(tab, '/shop/cart')
    await stored(tab, 4)
    for (const path of ['/shop/', '/shop/cart#top', '/shop/last']) {
      await routeTo(tab, path)
      await tab.evaluate(() => new Promise((resolve) => setTimeout(resolve, 100)))
    }
    await stored(tab, 5)
    const counts = ['/shop/', '/shop/cart', '/shop/files/1.js'].map((path) => countOf(site, path))
    // A browser with no profile on disk has no cache that a worker can use.
    expect(counts).toEqual([2, 1, file === IMMUTABLE && engine.persistent ? 1 : 2])

    server.isDown = true
    expect(await show(tab, '/shop/')).toBe('/shop/ of ada, build 1')
    expect(await show(tab, '/shop/cart')).toBe('/shop/cart of ada, build 1')
    await tab.evaluate(() => worker.setUser('bob'))
    expect([await show(tab, '/shop/'), await show(tab, '/shop/cart')]).toEqual(['error page', 'error page'])
  })
}

test('storeVisited fetches no URL that has a query or no rule, and stores no redirect', async ({
  firstVisit,
}) => {
  const toLogin = (_request, response) => response.writeHead(302, { location: '/shop/login' }).end()
  const { site, tab } = await firstVisit({ page: 'no-store', routes: { '/shop/admin': toLogin } })
  await start(tab, VISITED, 'ada')
  site.requests.length = 0
  for (const path of ['/shop/?token=1', '/other', '/shop/admin', '/shop/last']) {
    await routeTo(tab, path)
    await tab.evaluate(() => new Promise((resolve) => setTimeout(resolve, 100)))
  }
  await stored(tab, 4)
  expect(site.requests.map(({ url }) => url)).toEqual(['/shop/admin', '/shop/last'])
})

test('without storeVisited the router costs no request', async ({ firstVisit }) => {
  const { site, tab } = await firstVisit()
  await start(tab, { rules: PAGE_RULES }, 'ada')
  await routeTo(tab, '/shop/cart')
  await tab.evaluate(() => new Promise((resolve) => setTimeout(resolve, 300)))
  expect(countOf(site, '/shop/cart')).toBe(0)
})

test('a logout that is named before the server knows of it stores nothing for the next user', async ({
  firstVisit,
}) => {
  const { server, tab } = await firstVisit({ page: 'no-store' })
  await start(tab, VISITED, 'ada')
  await tab.evaluate(() =>
    worker.setUser(null).then(() => new Promise((resolve) => setTimeout(resolve, 300))),
  )
  server.isDown = true
  expect(await show(tab, '/shop/')).toBe('error page')
})

test('online, the server answers for a stored page, whatever its ttl', async ({ firstVisit }) => {
  const { server, tab } = await firstVisit({ page: 'no-store' })
  await start(tab, { ...VISITED, rules: [{ match: '/shop/', ttl: 600_000 }], offlinePage: '/offline' }, 'ada')
  await logIn(tab, 'bob')
  expect(await show(tab, '/shop/')).toBe('/shop/ of bob, build 1')
  server.routes['/shop/'] = (_request, response) => response.writeHead(302, { location: '/shop/login' }).end()
  expect(await show(tab, '/shop/')).toBe('/shop/login of bob, build 1')
  server.routes['/shop/'] = (_request, response) =>
    response.writeHead(503, { 'content-type': 'text/html' }).end('<title>Closed</title>')
  expect(await show(tab, '/shop/')).toBe('Closed')
})

for (const [page, offlinePage, instead] of [
  ['no-store', '/offline', OFFLINE],
  ['no-store', undefined, 'error page'],
]) {
  test(`a page whose script is gone gives way to: ${instead}`, async ({ firstVisit }) => {
    const { server, tab } = await firstVisit({ page, file: 'no-store' })
    await start(tab, { ...VISITED, offlinePage }, 'ada')
    server.isDown = true
    expect(await show(tab, '/shop/')).toBe('/shop/ of ada, build 1')
    await tab.evaluate(() => worker.invalidate('/shop/files/1.js'))
    expect(await show(tab, '/shop/')).toBe(instead)
  })
}

test('a page whose files are gone does not stand in for a slow one', async ({ firstVisit }) => {
  const { server, tab } = await firstVisit({ page: 'no-store', file: 'no-store' })
  await start(tab, { ...VISITED, networkTimeout: 100 }, 'ada')
  await tab.evaluate(() => worker.invalidate({ prefix: '/shop/files/' }))
  Object.assign(server, { build: 2, delay: 250 })
  await tab.reload()
  await expect.poll(() => tab.evaluate(() => window.build)).toBe(2)
})

test('a page that the router reaches after a deploy is stored with the new files', async ({ firstVisit }) => {
  const { server, tab } = await firstVisit({ page: 'no-store' })
  await start(tab, VISITED, 'ada')
  server.build = 2
  await routeTo(tab, '/shop/cart')
  await stored(tab, 6)
  server.isDown = true
  expect(await show(tab, '/shop/cart')).toBe('/shop/cart of ada, build 2')
  expect(await show(tab, '/shop/')).toBe('/shop/ of ada, build 1')
})

test("the next user's landing page is stored with the modules that its script imports", async ({
  firstVisit,
}) => {
  const script = (code) => (_request, response) =>
    response.writeHead(200, { 'content-type': 'text/javascript', 'cache-control': 'no-store' }).end(code)
  const routes = { '/shop/a.js': script("import './b.js'"), '/shop/b.js': script("window.build += 'b'") }
  const more = '<script type=module src=/shop/a.js></script>'
  const { server, tab } = await firstVisit({ page: 'no-store', routes, more })
  await start(tab, VISITED, 'ada')
  await logIn(tab, 'bob')
  await tab.reload()
  await expect.poll(() => tab.evaluate(() => window.build)).toBe('1b')
  expect(await start(tab, VISITED, 'bob')).toBe(true)
  server.isDown = true
  expect(await show(tab, '/shop/')).toBe('/shop/ of bob, build 1b')
})

test("a worker of the user's own takes both options", async ({ firstVisit }) => {
  const options = JSON.stringify({ ...VISITED, offlinePage: '/offline', exclude: ['/_package/'] })
  const { code } = await bundle(
    `import { installCache } from 'fetchcoil/sw'; installCache(${options})`,
    'iife',
  )
  const { server, tab } = await firstVisit({ page: 'no-store' }, 'ada', { '/own.js': code })
  await start(tab, { url: '/own.js' }, 'ada')
  server.isDown = true
  expect([await show(tab, '/shop/'), await show(tab, '/shop/new')]).toEqual([
    '/shop/ of ada, build 1',
    OFFLINE,
  ])
})

test('a tab with both options works behind the worker of 0.2.0', async ({ firstVisit }) => {
  test.skip(!hasReleases(), "Earlier releases are built from git's history")
  const { site, tab } = await firstVisit({}, 'ada', { [WORKER_PATH]: (await buildRelease('0.2.0')).worker })
  expect(await register(tab, { ...VISITED, offlinePage: '/offline' })).toEqual({ active: true })
  await tab.evaluate(() => worker.setUser('ada').then(() => worker.ready))
  expect([countOf(site, '/shop/'), countOf(site, '/offline')]).toEqual([1, 0])
  expect(await show(tab, '/shop/cart')).toBe('/shop/cart of ada, build 1')
})
