// Faults that only Chromium's debugging protocol can cause.
import { randomBytes } from 'node:crypto'
import { expect, test } from '../support/fixtures.js'
import { readWorker, WORKER_PATH } from '../support/site.js'
import {
  counting,
  FRESH,
  fetchIn,
  HIT,
  MISS,
  openCached,
  register,
  statsIn,
  stopWorkers,
  stored,
} from '../support/worker.js'

const debug = ({ page }) => page.context().newCDPSession(page)

test('on a full quota it evicts and goes on', async ({ open }) => {
  const body = randomBytes(2 ** 19).toString('hex')
  const { site, tab } = await open((_, response) => response.writeHead(200, FRESH).end(body))
  const session = await debug(tab)
  await session.send('Storage.overrideQuotaForOrigin', { origin: site.url, quotaSize: 6 * 2 ** 20 })
  await register(tab)
  for (let index = 0; index < 12; index++) {
    expect((await fetchIn(tab, `/${index}`)).text === body).toBe(true)
    await statsIn(tab)
  }
  expect((await statsIn(tab)).entries).toBeLessThan(7)
  await stopWorkers(tab)
  expect((await fetchIn(tab, '/11')).cache).toBe(HIT)
})

test('when the browser closes and clears the database, responses arrive and caching goes on', async ({
  open,
}) => {
  const { site, tab, get } = await openCached(open, counting({ 'cache-control': 'max-age=0' }))
  await get('/a')
  await stored(tab, 1)
  await (await debug(tab)).send('Storage.clearDataForOrigin', { origin: site.url, storageTypes: 'indexeddb' })
  expect(await get('/a')).toMatchObject({ status: 200, text: 'v2' })
  await get('/b')
  await stored(tab, 2)
})

test('a worker that is stopped in mid-write leaves the old entry whole, and the totals right', async ({
  open,
}) => {
  // Once it has put the second version, this worker keeps its transaction open and says so.
  const stall = `
    const put = IDBObjectStore.prototype.put
    IDBObjectStore.prototype.put = function (value, key) {
      const spin = () => { this.get(key).onsuccess = spin }
      if (value.variants?.[0].body.length === 6) { spin(); fetch('/stalled') }
      return put.call(this, value, key)
    };`
  const { site, tab, get } = await openCached(
    open,
    (_, response, count) => response.writeHead(200, FRESH).end(count === 1 ? 'first' : 'second'),
    {},
    { [WORKER_PATH]: stall + (await readWorker()) },
  )
  await get('/a')
  await stored(tab, 1)
  const before = await statsIn(tab)
  await get('/a', { cache: 'reload' })
  await expect.poll(() => site.requests.at(-1).url).toBe('/stalled')
  await stopWorkers(tab)
  expect(await statsIn(tab)).toEqual(before)
  expect(await get('/a')).toMatchObject({ cache: HIT, text: 'first' })
})

test('a body that the stop of the worker cut off is not stored', async ({ open }) => {
  const { tab, get } = await openCached(open, (_, response, count) => {
    response.writeHead(200, FRESH).write('half')
    if (count > 1) response.end(' and half')
  })
  await tab.evaluate(async () => (await fetch('/a')).body.getReader().read())
  await stopWorkers(tab)
  expect((await get('/a')).text).toBe('half and half')
})

test('options, a clear and an upload under way all outlive a restart of the worker', async ({ open }) => {
  const { tab, get } = await openCached(open, counting(), { exclude: ['/excluded'] })
  await get('/private')
  await get('/photo', { method: 'PUT', headers: { 'content-type': 'image/png' }, body: 'file' })
  await tab.evaluate(() => worker.clear())
  await stopWorkers(tab)
  // The browser's own cache still holds v1.
  expect(await get('/private')).toMatchObject({ cache: MISS, text: 'v2' })
  expect((await get('/excluded')).cache).toBe(null)
  expect([(await get('/photo')).text, (await get('/photo')).text]).toEqual(['v4', 'v5'])
})

test('after a hard reload it resolves, says why, and its methods work', async ({ open }) => {
  const { tab, get } = await openCached(open, counting())
  await get('/a')
  await stored(tab, 1)
  const session = await debug(tab)
  await Promise.all([tab.page.waitForEvent('load'), session.send('Page.reload', { ignoreCache: true })])
  expect(await register(tab)).toMatchObject({ active: false, reason: 'hard-reload' })
  await stored(tab, 1)
  await tab.evaluate(() => worker.clear())
  await stored(tab, 0)
})

test('what a hard reload fetched is not undone by the next load', async ({ open }) => {
  const { tab, get } = await openCached(open, counting())
  for (const path of ['/a', '/other']) await get(path)
  const session = await debug(tab)
  await Promise.all([tab.page.waitForEvent('load'), session.send('Page.reload', { ignoreCache: true })])
  expect((await get('/a', { cache: 'reload' })).text).toBe('v3')
  await register(tab)
  await stored(tab, 1)
  await tab.reload()
  expect([await get('/a'), await get('/other')]).toMatchObject([{ text: 'v3' }, { text: 'v2', cache: HIT }])
})
