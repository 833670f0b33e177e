// The origin never answers under /stall, so a request that waited behind one would never end.
import { expect, test } from '../support/fixtures.js'
import { counting, FRESH, html, openCached, registerPlainly, statsIn, stored } from '../support/worker.js'

const SIX = [1, 2, 3, 4, 5, 6]

const GIVING_UP = {
  reads: (six) =>
    Promise.allSettled(six.map((n) => fetch(`/stall?${n}`, { signal: AbortSignal.timeout(1000) }))),
  writes: (six) =>
    Promise.allSettled(
      six.map((n) => fetch('/stall', { method: 'POST', body: `${n}`, signal: AbortSignal.timeout(1000) })),
    ),
  frames: async (six) => {
    document.body.innerHTML = six.map((n) => `<iframe src="/stall?${n}"></iframe>`).join('')
    await new Promise((resolve) => setTimeout(resolve, 1000))
    document.body.replaceChildren()
  },
}

for (const [kind, giveUp] of Object.entries(GIVING_UP)) {
  test(`six ${kind} that start together and are given up do not hold up another call`, async ({ open }) => {
    const { tab } = await open(({ url }, response) => url.startsWith('/stall') || response.end('answered'))
    await registerPlainly(tab)
    await tab.evaluate(giveUp, SIX)
    // After 16 s Firefox stops the worker, which would free the connections too.
    const other = async () => (await fetch('/other', { signal: AbortSignal.timeout(12_000) })).text()
    expect(await tab.evaluate(other)).toBe('answered')
  })
}

test('a burst of slow writes is answered, and each is sent once with its body', async ({ open }) => {
  const waiting = []
  const { site, tab } = await openCached(open, ({ body }, response, count) => {
    waiting.push(() => response.end(body))
    if (count >= SIX.length) for (const answer of waiting.splice(0)) answer()
  })
  const bodies = [...SIX, 7, 8].map(String)
  const send = (bodies) =>
    Promise.all(bodies.map(async (body) => (await fetch('/echo', { method: 'POST', body })).text()))
  expect(await tab.evaluate(send, bodies)).toEqual(bodies)
  expect(site.requests.map(({ body }) => String(body)).sort()).toEqual(bodies)
})

test('each write of a burst of five invalidates the URL that its answer names', async ({ open }) => {
  // The browser sends a sixth itself, and the worker does not see its answer.
  const items = Array.from({ length: 5 }, (_, n) => `/item${n}`)
  const { tab, get } = await openCached(open, ({ method, body }, response) =>
    method === 'GET'
      ? response.writeHead(200, FRESH).end('item')
      : response.writeHead(201, { location: String(body) }).end(),
  )
  for (const item of items) await get(item)
  await stored(tab, items.length)
  await tab.evaluate(
    (items) => Promise.all(items.map((body) => fetch('/new', { method: 'POST', body }))),
    items,
  )
  await stored(tab, 0)
})

test('each write of a larger burst invalidates its own URL', async ({ open }) => {
  const items = Array.from({ length: 12 }, (_, n) => `/item${n}`)
  const { tab, get } = await openCached(open, counting())
  for (const item of items) await get(item)
  await stored(tab, items.length)
  await tab.evaluate(
    (items) => Promise.all(items.map((url) => fetch(url, { method: 'PUT', body: 'new' }))),
    items,
  )
  for (const item of items)
    expect(Number((await get(item)).text.slice(1)), item).toBeGreaterThan(items.length)
})

test("an outbox's write that meets a busy host is delivered", async ({ open }) => {
  const waiting = []
  const { site, tab } = await openCached(open, ({ method }, response) =>
    method === 'GET'
      ? waiting.push(response)
      : response.writeHead(200, { 'content-type': 'text/html' }).end('OK'),
  )
  await tab.evaluate(async (six) => {
    const [{ createClient }, { outbox }] = await Promise.all([
      import('fetchcoil'),
      import('fetchcoil/outbox'),
    ])
    window.writes = outbox(createClient())
    for (const n of six.slice(1)) fetch(`/slow?${n}`).catch(() => {})
    await writes.add('/notes', { method: 'POST', json: { text: 'a' } })
  }, SIX)
  await expect.poll(() => tab.evaluate(() => writes.list())).toEqual([])
  expect([waiting.length, site.requests.length]).toEqual([5, 6])
})

test('a burst of reads that is answered is stored whole', async ({ open, engine }) => {
  const { tab } = await openCached(open, counting())
  await tab.evaluate(() =>
    Promise.all(Array.from({ length: 20 }, async (_, n) => (await fetch(`/a?${n}`)).text())),
  )
  // What a busy host made the browser send is copied from its cache, which script cannot read in WebKit.
  await expect
    .poll(async () => (await statsIn(tab)).entries)
    .toBeGreaterThanOrEqual(engine.name === 'webkit' ? 5 : 20)
})

test("a burst of reads with one token gets nothing from the browser's cache of a burst with another", async ({
  open,
}) => {
  const { tab } = await openCached(open, ({ headers }, response) =>
    setTimeout(
      () => response.writeHead(200, { 'cache-control': 'private, max-age=600' }).end(headers.authorization),
      400,
    ),
  )
  const readAll = async (authorization) => {
    const read = async (_, n) => {
      // The later ones meet a host that has stalled.
      if (n > 4) await new Promise((resolve) => setTimeout(resolve, 250))
      return (await fetch(`/me?${n}`, { headers: { authorization } })).text()
    }
    return [...new Set(await Promise.all(Array.from({ length: 10 }, read)))]
  }
  for (const token of ['ada', 'bob', 'eve']) expect(await tab.evaluate(readAll, token)).toEqual([token])
})

test('a search box that sends a token and aborts each earlier read does not hold up another call', async ({
  open,
}) => {
  const { tab } = await open(({ url }, response) => url.startsWith('/stall') || response.end('answered'))
  await registerPlainly(tab)
  const text = await tab.evaluate(async () => {
    const headers = { authorization: 'Bearer a' }
    for (let letter = 0; letter < 9; letter++)
      await fetch(`/stall?${letter}`, { headers, signal: AbortSignal.timeout(250) }).catch(() => {})
    return (await fetch('/other', { headers, signal: AbortSignal.timeout(12_000) })).text()
  })
  expect(text).toBe('answered')
})

test("like reads that go past the browser's cache share one request", async ({ open }) => {
  const { site, tab } = await openCached(open, counting({ 'cache-control': 'private, max-age=600' }))
  const readFive = ({ url, headers }) =>
    Promise.all(Array.from({ length: 5 }, async () => (await fetch(url, { headers })).text()))
  await tab.evaluate(readFive, { url: '/with-token', headers: { authorization: 'Bearer a' } })
  await tab.evaluate(() => worker.setUser('ada'))
  await tab.evaluate(readFive, { url: '/with-user' })
  expect(site.requests.map(({ url }) => url)).toEqual(['/with-token', '/with-user'])
})

test('of two like reads, the one that was not aborted keeps its answer', async ({ open }) => {
  const waiting = []
  const { tab } = await openCached(open, (_, response, count) => waiting.push(() => response.end(`${count}`)))
  await tab.evaluate(() => {
    window.kept = fetch('/ticket').then((response) => response.text())
    return fetch('/ticket', { signal: AbortSignal.timeout(800) }).catch(() => {})
  })
  await tab.evaluate(() => worker.stats())
  await expect.poll(() => waiting.length).toBeGreaterThan(0)
  waiting[0]()
  expect(await tab.evaluate(() => kept)).toBe('1')
})

test('a link to a page that stalls is answered when it is followed again', async ({ open }) => {
  const { site, tab } = await openCached(
    open,
    (_, response, count) => count > 1 && response.writeHead(200, { 'content-type': 'text/html' }).end(html()),
  )
  const openFrame = () =>
    tab.evaluate(() => {
      document.body.innerHTML = '<iframe src="/page"></iframe>'
    })
  await openFrame()
  await expect.poll(() => site.requests.length).toBe(1)
  await tab.evaluate(() => new Promise((resolve) => setTimeout(resolve, 300)))
  await openFrame()
  // Chromium lets a request wait for 20 s behind another to its URL.
  await expect.poll(() => site.requests.length, { timeout: 15_000 }).toBe(2)
})
