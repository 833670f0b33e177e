import { expect, test } from '../support/fixtures.js'
import { FRESH, fetchIn, HIT, openCached, register, stored } from '../support/worker.js'

/** Every `/list…` is in the group `lists`, and any write invalidates that. */
function lists() {
  let version = 0
  return ({ method, url }, response) => {
    if (method !== 'GET') return response.writeHead(204, { 'cache-group-invalidation': '"lists"' }).end()
    const groups = url.startsWith('/list') && { 'cache-groups': '"lists"' }
    response.writeHead(200, { ...FRESH, ...groups }).end(`v${++version}`)
  }
}

test("the worker drops a group when the page or a write says so, past the browser's own cache", async ({
  open,
}) => {
  const { tab, get } = await openCached(open, lists())
  for (const path of ['/list', '/other']) await get(path)
  await stored(tab, 2)
  await tab.evaluate(() => worker.invalidate({ group: 'lists' }))
  await stored(tab, 1)
  expect((await get('/list')).text).toBe('v3')
  await stored(tab, 2)
  await get('/item', { method: 'POST', body: 'text' })
  expect([(await get('/list')).text, await get('/other')]).toEqual([
    'v4',
    { status: 200, cache: HIT, text: 'v2' },
  ])
})

test("a group that the worker's handle drops leaves the page's own cache too", async ({ open }) => {
  const { tab } = await openCached(open, lists())
  const texts = await tab.evaluate(async () => {
    const { cache, createClient } = await import('fetchcoil')
    const api = createClient({ use: [cache()] })
    const both = async () => [await api('/list').text(), await api('/other').text()]
    const before = await both()
    await worker.invalidate({ group: 'lists' })
    return [before, await both()]
  })
  expect(texts).toEqual([
    ['v1', 'v2'],
    ['v3', 'v2'],
  ])
})

test('idbStore drops the members of a group, those that the first release stored too', async ({ open }) => {
  const { tab } = await open(lists())
  const result = await tab.evaluate(async () => {
    const { cache, createClient } = await import('fetchcoil')
    const store = (await import('fetchcoil/stores')).idbStore()
    const cached = cache({ store })
    for (const path of ['/list/old', '/list/new', '/other'])
      await createClient({ use: [cached] })(path).text()
    const before = await store.stats()
    const database = await (await import('idb')).openDB('fetchcoil')
    const key = `${location.origin}/list/old`
    const { groups, ...usage } = await database.get('usage', key)
    await database.put('usage', usage, key)
    await cached.invalidate({ group: 'lists' })
    return [before.entries, await database.getAllKeys('entries')]
  })
  expect(result).toEqual([3, [expect.stringMatching(/\/other$/)]])
})

for (const hasWorker of [true, false]) {
  test(`after a group was dropped, only its members are validated (worker: ${hasWorker})`, async ({
    open,
    engine,
  }) => {
    test.skip(engine.name === 'webkit', 'Under WebDriver its own cache keeps no answer to a fetch')
    const { site, tab } = await open(lists())
    // Only the browser's own cache has these.
    for (const path of ['/file.json', '/other', '/list/unseen']) await fetchIn(tab, path)
    if (hasWorker) await register(tab)
    const texts = await tab.evaluate(async (hasWorker) => {
      const { cache, createClient } = await import('fetchcoil')
      const api = createClient({ use: [!hasWorker && cache()] })
      await api.put('/item', { body: 'text' }).text()
      const texts = []
      for (const path of ['/file.json', '/other', '/list/unseen', '/new']) texts.push(await api(path).text())
      return texts
    }, hasWorker)
    expect(texts).toEqual(['v1', 'v2', 'v4', 'v5'])
    expect(site.requests.at(-1).headers['cache-control']).toBe(undefined)
  })
}
