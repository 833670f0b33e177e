import { expect, show, start, test } from '../../support/pages.js'
import { countOf } from '../../support/worker.js'
import firstVersion from './offline-page-version-1.json' with { type: 'json' }

const OPTIONS = { offlinePage: '/offline' }
const OFFLINE = 'Offline for nobody'

for (const [name, more] of Object.entries({ 'every URL': {}, 'only an API': { include: ['/api/'] } })) {
  test(`the offline page is for every user, with a cache of ${name}`, async ({ firstVisit }) => {
    const { server, tab } = await firstVisit({ page: 'no-store' })
    expect(await start(tab, { ...OPTIONS, ...more, exclude: ['/_package/', '/admin'] }, 'ada')).toBe(true)
    expect(await show(tab, '/shop/cart')).toBe('/shop/cart of ada, build 1')
    await tab.evaluate(() => worker.setUser('bob').then(worker.clear))
    server.isDown = true
    expect([await show(tab, '/shop/cart?a=1'), await show(tab, '/admin')]).toEqual([OFFLINE, 'error page'])
  })
}

test('the offline page has its script', async ({ firstVisit }) => {
  const { server, tab } = await firstVisit({ page: 'no-store' })
  server.build = 2
  await start(tab, { offlinePage: '/shop/offline' }, 'ada')
  server.isDown = true
  expect(await show(tab, '/shop/cart')).toBe('/shop/offline of nobody, build 2')
})

test('a slow page is waited for while the host answers, and a silent host is not', async ({ firstVisit }) => {
  const { server, site, tab } = await firstVisit({ page: 'no-store' })
  await start(tab, { ...OPTIONS, networkTimeout: 200 })
  server.delay = 2000
  await tab.goto(`${site.url}/shop/slow`)
  expect(await tab.evaluate(() => document.title)).toBe('/shop/slow of ada')
  server.isSilent = true
  await tab.goto(`${site.url}/shop/silent`)
  expect(await tab.evaluate(() => document.title)).toBe(OFFLINE)
})

for (const [status, told] of [
  [302, 'a redirect'],
  [401, '401'],
]) {
  test(`an offline page that gives ${told} is refused by name`, async ({ firstVisit }) => {
    const refuse = (_request, response) => response.writeHead(status, { location: '/shop/login' }).end()
    const { server, tab } = await firstVisit({ page: 'no-store', routes: { '/offline': refuse } })
    await tab.evaluate(() => {
      console.error = (message) => (window.told = message)
    })
    expect(await start(tab, OPTIONS)).toBe(false)
    expect(await tab.evaluate(() => window.told)).toMatch(
      new RegExp(`offlinePage .*/offline.*answered ${told}`),
    )
    server.isDown = true
    expect(await show(tab, '/shop/cart')).toBe('error page')
  })
}

test('a copy in the first format is served, and renewed once it is a day old', async ({ firstVisit }) => {
  const { server, site, tab } = await firstVisit({ page: 'no-store' })
  await tab.evaluate(async ({ cacheName, url, headers, body }) => {
    const cache = await caches.open(cacheName.replace('{origin}', location.origin))
    await cache.put(url, new Response(body, { headers }))
  }, firstVersion)
  server.isDown = true
  expect(await start(tab, OPTIONS)).toBe(true)
  expect(await show(tab, '/shop/cart')).toBe('Offline, as first stored')

  server.isDown = false
  site.requests.length = 0
  for (const _visit of [1, 2]) {
    await tab.goto(`${site.url}/`)
    await start(tab, OPTIONS)
  }
  expect(countOf(site, '/offline')).toBe(1)
  server.isDown = true
  expect(await show(tab, '/shop/cart')).toBe(OFFLINE)
  await tab.evaluate(() => worker.unregister())
  expect(await tab.evaluate(() => caches.keys())).toEqual([])
})

test('a bad option is refused by name', async ({ firstVisit }) => {
  const { tab } = await firstVisit()
  for (const offlinePage of ['', 7, 'https://other.example/offline', '//other.example/'])
    await expect(start(tab, { offlinePage })).rejects.toThrow('offlinePage must be the path of a page')
  await expect(start(tab, { storeVisited: 'yes' })).rejects.toThrow('storeVisited must be true or false')
  await expect(start(tab, { storeVisited: true })).rejects.toThrow('storeVisited must be given with rules')
})
