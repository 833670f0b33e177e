// What a first visit has loaded before the worker was there.
import { expect, logIn, PAGE_RULES, show, start, test } from '../../support/pages.js'
import { countOf, fetchIn, statsIn, stored } from '../../support/worker.js'

const ADAS = '/shop/ of ada, build 1'
const FILES = ['/shop/', '/shop/files/1.js', '/shop/files/1.css']

test('a first visit costs no second request', async ({ firstVisit }) => {
  const { site, tab } = await firstVisit()
  await start(tab, { rules: PAGE_RULES }, 'ada')
  expect(FILES.map((path) => countOf(site, path))).toEqual([1, 1, 1])
})

test.describe("from the browser's cache", () => {
  test.skip(({ sharedEngine }) => sharedEngine.name === 'webkit', "WebKit's cache cannot be read")

  for (const [name, page, options, user] of [
    ['with no set-up', 'max-age=0', {}],
    ['that has no Cache-Control', '', {}],
    ['that is private, for its user', 'private, max-age=0', {}, 'ada'],
    ['that says no-cache, under a rule', 'no-cache', { rules: PAGE_RULES }, 'ada'],
  ]) {
    test(`a page ${name} opens offline with its files`, async ({ firstVisit }) => {
      const { server, tab } = await firstVisit({ page, file: 'public, max-age=0' })
      expect(await start(tab, options, user)).toBe(true)
      server.isDown = true
      expect(await show(tab, '/shop/')).toBe(ADAS)
    })
  }

  test('a page that says no-cache is not ready without a rule', async ({ firstVisit }) => {
    expect(await start((await firstVisit({ page: 'no-cache' })).tab)).toBe(false)
  })

  test('a file that ends after the worker has come is copied too', async ({ firstVisit }) => {
    let finish
    const slow = (_request, response) => {
      finish = () => response.writeHead(200, { 'content-type': 'image/svg+xml' }).end('<svg/>')
    }
    const { tab } = await firstVisit({ routes: { '/slow.svg': slow } })
    await tab.evaluate(() => void Object.assign(new Image(), { src: '/slow.svg' }))
    await start(tab)
    await stored(tab, 3)
    finish()
    await stored(tab, 4)
  })

  test('what says no-store, is excluded or was dropped meanwhile is not copied', async ({ firstVisit }) => {
    const { tab } = await firstVisit({ page: 'no-store' })
    await tab.evaluate(async () => {
      const { registerCacheWorker } = await import('fetchcoil/register')
      window.worker = await registerCacheWorker({ exclude: ['/_package/', '/shop/files/1.css'] })
      await worker.invalidate('/shop/files/1.js')
      await worker.ready
    })
    expect((await statsIn(tab)).entries).toBe(0)
  })

  test("a script's own request is copied only if its answer is public", async ({ firstVisit }) => {
    const answer = (control) => (_request, response) =>
      response.writeHead(200, { 'cache-control': control }).end('data')
    const routes = { '/me': answer('max-age=0'), '/prices': answer('public, max-age=0') }
    const { server, tab } = await firstVisit({ routes })
    await fetchIn(tab, '/me', { headers: { authorization: 'ada' } })
    await fetchIn(tab, '/prices')
    await start(tab)
    server.isDown = true
    expect((await fetchIn(tab, '/prices')).text).toBe('data')
    await expect(fetchIn(tab, '/me')).rejects.toThrow()
  })

  const changes = {
    'after it was named': async ({ tab }) => {
      await start(tab, { rules: PAGE_RULES }, 'ada')
      await logIn(tab, 'bob')
      await tab.evaluate(() => worker.setUser('bob'))
    },
    'before the worker has come': async ({ tab }) => {
      await logIn(tab, 'bob')
      await start(tab, { rules: PAGE_RULES }, 'bob')
    },
    'while it is being copied': ({ tab }) =>
      tab.evaluate(async () => {
        const { registerCacheWorker } = await import('fetchcoil/register')
        window.worker = await registerCacheWorker({ exclude: ['/_package/'] })
        await Promise.all([worker.setUser('ada'), worker.setUser('bob')])
      }),
    "by a script's cookie": async ({ tab }) => {
      await start(tab, { rules: PAGE_RULES })
      await tab.evaluate(() => {
        // biome-ignore lint/suspicious/noDocumentCookie: not every engine has the Cookie Store
        document.cookie = `session=bob${Math.random()}; max-age=5`
        return worker.setUser('bob')
      })
    },
    'in another tab, which this one then follows': async ({ tab, site }, engine) => {
      await logIn(await engine.newTab(`${site.url}/`), 'bob')
      await start(tab, { rules: PAGE_RULES }, 'bob')
    },
    'in another tab, which has the worker first': async ({ tab, site }, engine) => {
      await tab.evaluate(async () => void (await import('fetchcoil/register')))
      const other = await engine.newTab(`${site.url}/`)
      await logIn(other, 'bob')
      await start(other, { rules: PAGE_RULES }, 'bob')
      await other.close()
      await start(tab, { rules: PAGE_RULES }, 'bob')
    },
  }
  for (const [name, change] of Object.entries(changes)) {
    test(`a page is not kept for a user who signs in ${name}`, async ({ firstVisit, engine }) => {
      const visit = await firstVisit()
      await change(visit, engine)
      await visit.tab.evaluate(() => worker.ready)
      visit.server.isDown = true
      expect(await show(visit.tab, '/shop/')).toBe('error page')
    })
  }
})
