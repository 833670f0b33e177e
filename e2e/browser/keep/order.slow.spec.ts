// Calls that come in an awkward order.
import { expect, test } from '../../support/fixtures.js'
import { halfSent, keepIn, keptIn, library, piecesIn, startKeeping, textIn } from '../../support/keep.js'
import { openCached, register, signIn } from '../../support/worker.js'

test("a page that has yet to name its user keeps nothing for the last visit's", async ({ open }) => {
  const { tab } = await openCached(open, library())
  await signIn(tab, 'ada')
  await signIn(tab, 'bob', { tellsWorker: false })
  await tab.reload()
  await register(tab)
  expect(await keepIn(tab, '/diary')).toContain('setUser()')
  expect(await keptIn(tab)).toEqual([])
  await signIn(tab, 'bob')
  // A second handle of the page need not name the user again.
  await register(tab)
  expect(await keepIn(tab, '/diary')).toBe('kept')
})

test('a file that is released while it is being kept is not kept', async ({ open }) => {
  const film = halfSent()
  const { tab } = await openCached(open, library({ '/film': film }))
  await startKeeping(tab, ['/note', '/film'])
  await tab.evaluate(() => worker.release('/film'))
  film.finish()
  expect(await tab.evaluate(() => keeping)).toBe('kept')
  expect([await keptIn(tab), await piecesIn(tab)]).toEqual([['/note'], 1])
})

test('an app with no users lists and releases its files once the worker is gone', async ({ open }) => {
  const { tab } = await openCached(open, library())
  await keepIn(tab, ['/note', '/other'])
  await tab.evaluate(async () => (await navigator.serviceWorker.getRegistration()).unregister())
  await tab.evaluate(() => worker.release('/other'))
  expect([await keptIn(tab), await piecesIn(tab)]).toEqual([['/note'], 1])
})

test('of two copies of a file, the newer is served and listed', async ({ open }) => {
  const routes = {}
  const { site, tab } = await openCached(open, library(routes), { ignoreParams: ['token'] })
  await signIn(tab, 'ada')
  await keepIn(tab, ['/note', '/map?token=1'])
  routes['/map'] = routes['/note'] = (_request, response) =>
    response.writeHead(200, { 'cache-control': 'public, no-store' }).end('newer')
  await signIn(tab, null)
  await keepIn(tab, ['/note', '/map?token=2'])
  await signIn(tab, 'ada')
  await site.close()
  expect([await textIn(tab, '/note'), await textIn(tab, '/map?token=2')]).toEqual(['newer', 'newer'])
  expect((await keptIn(tab)).filter((path) => path === '/note')).toHaveLength(1)
})

test('a URL with a password is refused, and the password is not shown', async ({ open }) => {
  const { site, tab } = await openCached(open, library())
  const outcome = await keepIn(tab, `${site.url.replace('//', '//ada:secret@')}/note`)
  expect(outcome).toMatch(/could not keep .*\/note/)
  expect(outcome).not.toContain('secret')
})
