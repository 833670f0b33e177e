import {
  add,
  answerTo,
  expect,
  flush,
  listed,
  NO_RETRY,
  openOutbox,
  openSite,
  test,
} from '../support/outbox.js'

const statusInPath = ({ url }) => Number(url.split('/').pop()) || 200

test('failures that may pass are tried again by themselves, and later writes wait their turn', async ({
  open,
}) => {
  const failures = [401, 408, 429, 500, 503]
  const answer = (_request, response) => failures.shift() ?? (response.req.url.endsWith('a') ? 201 : 204)
  const { site, tab } = await openSite(open, answer, { interval: 10 })
  await add(tab, 'a', 'b')
  expect([await answerTo(tab, 'a'), await answerTo(tab, 'b')]).toEqual(['201 /api/a', ''])
  expect(site.requests.map(({ url }) => url)).toEqual([...Array(6).fill('/api/a'), '/api/b'])
  expect(await listed(tab)).toEqual([])
})

test("the network's return cuts the backoff short, and only flush() cuts Retry-After short", async ({
  open,
}) => {
  const { origin, site, tab } = await openSite(open, 'cut', NO_RETRY)
  const goOnline = () => tab.evaluate(() => dispatchEvent(new Event('online')))
  await add(tab, 'a')
  await flush(tab)
  origin.answer = (_request, response) => response.writeHead(429, { 'retry-after': '3600' }).end()
  await goOnline()
  await expect.poll(() => listed(tab)).toEqual([['a', 'waiting', 429]])

  origin.answer = 200
  const requests = site.requests.length
  await goOnline()
  await tab.reload()
  await openOutbox(tab, { interval: 1 })
  // A write of another queue, sent from start to end, shows that this one has had its chance.
  await tab.evaluate(async () => (await outbox(fetch, { name: 'other' }).add('/other')).response)
  expect(site.requests.slice(requests).map(({ url }) => url)).toEqual(['/other'])
  await flush(tab)
  expect(origin.paths()).toEqual(['/other', '/api/a'])
})

test('a refusal stays listed with its answer until it is removed, and blocks nothing', async ({ open }) => {
  const { origin, site, tab } = await openSite(open, statusInPath)
  await add(tab, '422', '409', 'good')
  expect([await answerTo(tab, '422'), await answerTo(tab, 'good')]).toEqual(['422 /api/422', '200 /api/good'])
  await tab.reload()
  await openOutbox(tab)
  await flush(tab)
  expect(await listed(tab)).toEqual([
    ['422', 'refused', 422],
    ['409', 'refused', 409],
  ])
  const result = await tab.evaluate(async () => {
    const [{ id, response }] = await writes.list()
    const answer = [response.status, response.headers.get('content-type'), await response.text()]
    return [answer, await writes.remove(id), await writes.remove(id), (await writes.list()).length]
  })
  expect(result).toEqual([[422, 'text/plain', '422 /api/422'], true, false, 1])
  expect(site.requests).toHaveLength(3)
  expect(origin.paths()).toEqual(['/api/good'])
})

test('raiseErrors(), retry() and an interceptor that throws change no verdict', async ({ open }) => {
  // The 409 is the origin's word that the first attempt is still at work.
  const slow = [504, 409, 200]
  const answer = (request) => (request.url.endsWith('slow') ? slow.shift() : statusInPath(request))
  const client = ({ createClient, raiseErrors, retry }) => {
    const throwOwn = async (call, next) => {
      const response = await next(call)
      if ([202, 403].includes(response.status)) throw new Error(await response.text())
      return response
    }
    const retrying = retry({ interval: 0, idempotencyKey: true })
    return createClient({ baseUrl: '/api', use: [raiseErrors(), throwOwn, retrying] })
  }
  const { site, tab } = await openSite(open, answer, { interval: 10 }, client)
  await add(tab, '422', '403', '202', 'slow')
  expect(await answerTo(tab, 'slow')).toBe('200 /api/slow')
  expect([await answerTo(tab, '422'), await answerTo(tab, '403')]).toEqual(['422 /api/422', '403 /api/403'])
  expect(await listed(tab)).toEqual([
    ['422', 'refused', 422],
    ['403', 'refused', 403],
    ['202', 'refused', 202],
  ])
  const keys = site.requests.slice(3).map(({ headers }) => headers['idempotency-key'])
  expect(keys).toEqual([keys[0], keys[0], keys[0]])
})

test('a redirect to a login page is not taken for success', async ({ open }) => {
  const answer = ({ url }, response) =>
    url === '/created'
      ? 200
      : response.writeHead(303, { location: url.endsWith('made') ? '/created' : '/' }).end()
  const { tab } = await openSite(open, answer)
  await add(tab, 'expired', 'made')
  await tab.evaluate(async () => {
    await writes.add('follows', { redirect: 'follow' })
    await (await writes.add('manual', { redirect: 'manual' })).response
  })
  expect(await listed(tab)).toEqual([
    ['expired', 'refused', 200],
    ['manual', 'refused', 0],
  ])
})

test('a DELETE that finds nothing is delivered only if an earlier attempt may have done it', async ({
  open,
}) => {
  const statuses = [504, 404, 404, 429, 410]
  const { tab } = await openSite(open, () => statuses.shift(), { interval: 1 })
  await tab.evaluate(async () => {
    for (const path of ['repeated', 'missing', 'limited'])
      await (await writes.add(path, { method: 'DELETE' })).response
  })
  expect(await listed(tab)).toEqual([
    ['missing', 'refused', 404],
    ['limited', 'refused', 410],
  ])
})

test("writes keep their order when those around them are deleted, or are another queue's", async ({
  open,
}) => {
  const { origin, tab } = await openSite(open, 503, NO_RETRY)
  await add(tab, 'refused', 'a', 'b')
  await flush(tab)
  let held
  origin.answer = ({ url }, response) => {
    if (url === '/api/refused') return 422
    held = response
  }
  await tab.evaluate(() => void writes.flush())
  await expect.poll(() => Boolean(held)).toBe(true)
  origin.answer = ({ url }) => (url === '/other' ? 503 : 200)
  await tab.evaluate(async () => {
    // The new writes take the places of those that are gone.
    const database = await (await import('idb')).openDB('fetchcoil-outbox')
    await database.clear('writes')
    await database.clear('bodies')
    database.close()
    await writes.add('c')
    await outbox(fetch, { name: 'other', interval: 3_600_000 }).add('/other')
    for (const path of ['d', 'e']) await writes.add(path)
  })
  held.end()
  await flush(tab)
  expect(origin.paths()).toEqual(['/api/c', '/api/d', '/api/e'])
})

test('a write whose answer breaks off is delivered, and one that times out waits', async ({ open }) => {
  let answering
  const { origin, site, tab } = await openSite(
    open,
    (_request, response) => {
      answering = response.writeHead(200, { 'content-type': 'application/json', 'content-length': 9 })
      answering.write('[')
    },
    NO_RETRY,
    ({ createClient }) =>
      createClient({ use: [(call, next) => next(call).finally(() => (window.hasHeaders = true))] }),
  )
  await add(tab, 'a')
  await expect.poll(() => tab.evaluate(() => window.hasHeaders)).toBe(true)
  answering.destroy()
  const read = () => added.a.response.then((response) => response.text().then(String, () => response.status))
  expect(await tab.evaluate(read)).toBe(200)
  expect(site.requests).toHaveLength(1)

  origin.answer = 'hold'
  const errors = await tab.evaluate(async () => {
    await writes.add('b', { timeout: 50 })
    await writes.flush()
    return (await writes.list()).map(({ state, error }) => [state, error])
  })
  expect(errors).toEqual([['waiting', expect.stringContaining('timed out after 50 ms')]])
})

test('remove() and close() call off an attempt, and a response that nobody awaits raises nothing', async ({
  open,
}) => {
  const { origin, site, tab } = await openSite(open, 'hold')
  await tab.evaluate(() => addEventListener('unhandledrejection', () => (window.isUnhandled = true)))
  await add(tab, 'a', 'b', 'c')
  await expect.poll(() => site.requests.length).toBe(1)
  await tab.evaluate(() => writes.remove(added.a.id))
  await expect.poll(() => site.requests.length).toBe(2)
  await tab.evaluate(() => writes.close())
  expect(await tab.evaluate(() => writes.add('d').catch(String))).toContain('the outbox is closed')
  expect(await answerTo(tab, 'a')).toMatch(/^AbortError.*removed/)
  expect(await answerTo(tab, 'b')).toMatch(/^AbortError.*closed/)
  expect((await listed(tab)).map(([path]) => path)).toEqual(['b', 'c'])

  origin.answer = 200
  await openOutbox(tab)
  await expect.poll(origin.paths).toEqual(['/api/b', '/api/c'])
  expect(await tab.evaluate(() => window.isUnhandled)).toBeUndefined()
})
