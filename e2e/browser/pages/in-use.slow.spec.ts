// What users and routers do while pages are being stored.
import { keepIn } from '../../support/keep.js'
import { expect, logIn, PAGE_RULES, routeTo, show, start, test } from '../../support/pages.js'
import { countOf, fetchIn, register, stored } from '../../support/worker.js'

const VISITED = { rules: PAGE_RULES, storeVisited: true }
const ADAS = '/shop/ of ada, build 1'

const asBob = (_request, response) =>
  response.writeHead(200, { 'set-cookie': 'account=bob; Path=/; HttpOnly' }).end()

const LOGINS = {
  "at a URL that looks like a file's": ({ tab }) => fetchIn(tab, '/login.data', { method: 'POST' }),
  async 'through a window that has closed again'({ tab, site }, engine) {
    await tab.evaluate(() => document.body.click())
    const popup = await engine.newTab(`${site.url}/`)
    await logIn(popup, 'bob')
    await popup.close()
  },
}

for (const [name, signIn] of Object.entries(LOGINS)) {
  test(`a first visit's page is not kept for a user who signs in ${name}`, async ({ firstVisit, engine }) => {
    test.skip(engine.name === 'webkit', "WebKit's cache cannot be read")
    const visit = await firstVisit({ routes: { '/login.data': asBob } })
    await register(visit.tab, { rules: PAGE_RULES })
    await signIn(visit, engine)
    await visit.tab.evaluate(() => worker.setUser('bob'))
    await visit.tab.evaluate(() => worker.ready)
    visit.server.isDown = true
    expect(await show(visit.tab, '/shop/')).toBe('error page')
  })
}

test('a page that a write has dropped is stored again when the router returns to it', async ({
  firstVisit,
}) => {
  const { server, tab } = await firstVisit({ page: 'no-store' })
  await start(tab, VISITED, 'ada')
  await fetchIn(tab, '/shop/', { method: 'POST' })
  await stored(tab, 2)
  await routeTo(tab, '/shop/cart')
  await stored(tab, 3)
  await routeTo(tab, '/shop/')
  await stored(tab, 4)
  server.isDown = true
  expect(await show(tab, '/shop/')).toBe(ADAS)
})

test('a page that cannot be stored is not fetched again as its history entry changes', async ({
  firstVisit,
}) => {
  const gone = (_request, response) => response.writeHead(404).end()
  const { site, tab } = await firstVisit({ page: 'no-store', routes: { '/shop/gone': gone } })
  await start(tab, VISITED, 'ada')
  await routeTo(tab, '/shop/gone')
  await expect.poll(() => countOf(site, '/shop/gone')).toBe(1)
  await tab.evaluate(async () => {
    history.replaceState({ scrolled: 100 }, '', '#reviews')
    await new Promise((resolve) => setTimeout(resolve, 100))
  })
  await routeTo(tab, '/shop/last')
  await stored(tab, 4)
  expect(countOf(site, '/shop/gone')).toBe(1)
})

test('a stored page opens with a script that is kept', async ({ firstVisit }) => {
  const { server, tab } = await firstVisit({ page: 'no-store', file: 'no-store' })
  await start(tab, VISITED, 'ada')
  expect(await keepIn(tab, '/shop/files/1.js')).toBe('kept')
  server.isDown = true
  expect(await show(tab, '/shop/')).toBe(ADAS)
})

test("online, Back asks no more often for a page's files than the page does", async ({ firstVisit }) => {
  const { site, tab } = await firstVisit({ file: 'no-store' })
  await start(tab)
  await tab.goto(`${site.url}/shop/cart`)
  site.requests.length = 0
  await tab.goto(`${site.url}/`)
  await tab.back()
  await expect.poll(() => tab.evaluate(() => window.build)).toBe(1)
  expect(countOf(site, '/shop/files/1.js')).toBeLessThanOrEqual(1)
})

test('the page on which a visitor signs in is stored for that user', async ({ firstVisit }) => {
  const { server, tab } = await firstVisit({ page: 'no-store' }, 'nobody')
  await register(tab, VISITED)
  await tab.evaluate(() => worker.setUser(null))
  await stored(tab, 3)
  await logIn(tab, 'ada')
  await tab.evaluate(() => worker.setUser('ada').then(() => worker.ready))
  server.isDown = true
  expect(await show(tab, '/shop/')).toBe(ADAS)
})

test('after unregister the router costs no request', async ({ firstVisit }) => {
  const { site, tab } = await firstVisit({ page: 'no-store' })
  await start(tab, VISITED, 'ada')
  await tab.evaluate(() => worker.unregister())
  await routeTo(tab, '/shop/cart')
  await tab.evaluate(() => new Promise((resolve) => setTimeout(resolve, 300)))
  expect(countOf(site, '/shop/cart')).toBe(0)
})
