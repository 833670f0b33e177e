import {
  add,
  answerTo,
  createOrigin,
  expect,
  flush,
  listed,
  NO_RETRY,
  openOutbox,
  openSite,
  readDatabase,
  test,
} from '../support/outbox.js'
import { register } from '../support/worker.js'

for (const hasLocks of [true, false]) {
  test(`one tab sends at a time, and another takes over when it closes, ${hasLocks ? 'with' : 'without'} Web Locks`, async ({
    engine,
    serve,
  }) => {
    const origin = createOrigin('hold')
    const site = await serve(origin.handler)
    const [first, second] = [await engine.newTab(site.url), await engine.newTab(site.url)]
    for (const tab of hasLocks ? [] : [first, second])
      await tab.evaluate(() => delete Navigator.prototype.locks)
    await openOutbox(first)
    await add(first, 'a')
    await expect.poll(() => site.requests.length).toBe(1)
    await openOutbox(second)
    await add(second, 'b')
    await add(first, 'c')
    expect(site.requests).toHaveLength(1)

    origin.answer = 200
    await first.close()
    await expect.poll(origin.paths).toEqual(['/api/a', '/api/b', '/api/c'])
    expect(site.requests[1].headers['idempotency-key']).toBe(site.requests[0].headers['idempotency-key'])
  })
}

test('a tab gets the response to a write that another tab sends, and hears of each change', async ({
  open,
  engine,
}) => {
  const { origin, site, tab } = await openSite(open, 'hold')
  await add(tab, 'a')
  await expect.poll(() => site.requests.length).toBe(1)
  const other = await engine.newTab(site.url)
  await openOutbox(other, {}, ({ createClient }) =>
    createClient({ baseUrl: '/api', headers: { 'x-tab': 'other' } }),
  )
  await tab.evaluate(() => {
    writes.onChange(() => JSON.parse('a bug in one listener'))
    writes.onChange(() => (window.isStopped = false))()
    writes.onChange((list) => (window.count = list.length))
  })
  await add(other, 'b')
  await expect.poll(() => tab.evaluate(() => window.count)).toBe(2)
  origin.release()
  expect(await answerTo(other, 'b')).toBe('200 /api/b')
  expect(origin.accepted[1].headers['x-tab']).toBeUndefined()
  await expect.poll(() => tab.evaluate(() => [window.count, 'isStopped' in window])).toEqual([0, false])
})

test("one user's writes are never sent as another's, even by a tab that was left open", async ({
  open,
  engine,
}) => {
  const { origin, site, tab: adas } = await openSite(open, 'hold', { user: 'ada' })
  const signIn = (tab, user) => tab.evaluate((user) => Reflect.set(document, 'cookie', `user=${user}`), user)
  await signIn(adas, 'ada')
  await add(adas, 'ada-1')
  await expect.poll(() => site.requests.length).toBe(1)

  origin.answer = 200
  const bobs = await engine.newTab(site.url)
  await signIn(bobs, 'bob')
  await openOutbox(bobs, { user: 7 })
  await add(bobs, 'bob-1')
  await add(adas, 'ada-2')
  await Promise.all([flush(adas), flush(bobs)])
  expect(await listed(bobs)).toEqual([])
  expect(await bobs.evaluate((id) => writes.remove(id), await adas.evaluate(() => added['ada-1'].id))).toBe(
    false,
  )

  await bobs.evaluate(() => writes.close())
  await signIn(bobs, 'ada')
  await openOutbox(bobs, { user: 'ada' })
  expect(await answerTo(adas, 'ada-2')).toBe('200 /api/ada-2')
  expect(origin.accepted.map(({ url, headers }) => [url, headers.cookie])).toEqual([
    ['/api/bob-1', 'user=bob'],
    ['/api/ada-1', 'user=ada'],
    ['/api/ada-2', 'user=ada'],
  ])
})

test('signing out stops every tab, unless its users have tokens of their own', async ({ open }) => {
  const { origin, tab } = await openSite(open, 200, { user: 'ada' })
  await tab.evaluate(async () => {
    const concurrent = outbox(fetch, { user: 'bob', concurrentUsers: true })
    await outbox(fetch, { user: null }).flush()
    await Promise.all([writes.add('ada'), concurrent.add('/bob'), writes.flush(), concurrent.flush()])
  })
  expect(origin.paths()).toEqual(['/bob'])
})

test("the worker's setUser() holds a user's writes back and lets them go, and no id is stored", async ({
  open,
}) => {
  const origin = createOrigin()
  const { tab } = await open(origin.handler)
  await register(tab)
  const databases = await tab.evaluate(() => worker.setUser('ada').then(() => indexedDB.databases()))
  // WebKit lists one whose creation was called off, with version 0.
  expect(databases.filter(({ version }) => version > 0).map(({ name }) => name)).not.toContain(
    'fetchcoil-outbox',
  )
  await openOutbox(tab, { user: 70_707_070_707 })
  await tab.evaluate(() => writes.flush().then(() => worker.setUser('bob@example.com')))
  await add(tab, 'a')
  await flush(tab)
  expect(origin.paths()).toEqual([])
  expect(JSON.stringify(await readDatabase(tab))).not.toMatch(/70707070707|bob@/)
  await tab.evaluate(() => worker.setUser('70707070707'))
  expect(await answerTo(tab, 'a')).toBe('200 /api/a')
})

test('the outboxes of two origins do not share a queue', async ({ open, serve }) => {
  const { tab } = await openSite(open, 503, NO_RETRY)
  const other = await serve((_request, response) =>
    response
      .writeHead(200, { 'access-control-allow-origin': '*', 'access-control-allow-headers': '*' })
      .end('sent'),
  )
  await add(tab, 'waits')
  const send = async (baseUrl) =>
    (await (await outbox(fc.createClient({ baseUrl })).add('a')).response).text()
  expect(await tab.evaluate(send, other.url)).toBe('sent')
})

test('a page that is left while it uses the outbox does not hold up the next page', async ({ open }) => {
  const { origin, site, tab } = await openSite(open, 'hold')
  await add(tab, 'a')
  await expect.poll(() => site.requests.length).toBe(1)
  await tab.evaluate(() => {
    // So that a transaction is open as the page goes into the back/forward cache.
    const keepListing = () => writes.list().then(keepListing, () => {})
    for (let count = 0; count < 5; count++) keepListing()
  })
  origin.answer = 200
  await tab.goto(`${site.url}/?next`)
  await openOutbox(tab)
  await expect.poll(origin.paths).toEqual(['/api/a'])
})
