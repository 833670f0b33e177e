import { expect, test } from '../support/fixtures.js'
import {
  fetchIn,
  html,
  loadIn,
  openCached,
  openOwnWorker,
  register,
  signIn,
  statsIn,
  stopWorkers,
  stored,
} from '../support/worker.js'

const MINUTE = 60_000
const BY_RULE = 'fetchcoil; hit; detail="by a rule"'
const CORS = { 'access-control-allow-origin': '*', 'access-control-allow-headers': 'authorization' }
const bearer = (token) => ({ headers: { authorization: token } })

/** An origin that names the token's or the cookie's user, and counts its reads. It can be taken down and up. */
function careless(control = 'no-store', more = {}) {
  const origin = { isDown: false, reads: 0 }
  origin.handler = ({ method, headers }, response) => {
    if (origin.isDown) return response.destroy()
    if (method !== 'GET') return response.writeHead(Number(headers['x-status'] ?? 204), CORS).end()
    const user = headers.authorization ?? /user=(\w+)/.exec(headers.cookie)?.[1]
    response.writeHead(200, { ...CORS, 'cache-control': control, ...more }).end(`${user} ${++origin.reads}`)
  }
  return origin
}

const textIn = (tab, url, init) =>
  fetchIn(tab, url, init).then(
    ({ text }) => text,
    () => 'failed',
  )

test('rules apply once setUser() was called, with null too, and the first that fits wins', async ({
  open,
}) => {
  const rules = [{ match: '/api/session' }, { match: '/api/', ttl: MINUTE }]
  const { tab, get } = await openCached(
    open,
    careless('private, no-store', { pragma: 'no-cache', vary: 'cookie' }).handler,
    { rules },
  )
  const statusOfSecond = async (path) => (await get(path)) && (await get(path)).cache
  expect(await statusOfSecond('/api/me')).toBe(null)
  await tab.evaluate(() => worker.setUser(null))
  expect([await statusOfSecond('/api/me'), await statusOfSecond('/api/session')]).toEqual([BY_RULE, null])
})

for (const control of ['no-store', 'public, max-age=0, must-revalidate', 'public, max-age=600']) {
  test(`what a rule keeps of an answer that says ${control} goes with its user`, async ({ open }) => {
    const origin = careless(control)
    const { tab } = await openCached(open, origin.handler, { rules: [{ match: '/me', ttl: MINUTE }] })
    await signIn(tab, 'ada')
    expect([await textIn(tab, '/me'), await textIn(tab, '/me')]).toEqual(['ada 1', 'ada 1'])
    await stored(tab, 1)
    await signIn(tab, 'bob')
    expect((await statsIn(tab)).entries).toBe(0)
    origin.isDown = true
    expect(await textIn(tab, '/me')).toBe('failed')
    origin.isDown = false
    expect(await textIn(tab, '/me')).toBe('bob 2')
  })
}

test("under a rule, and only there, a named user's entries outlive their token, and the worker", async ({
  open,
  serve,
  engine,
}) => {
  const origin = careless('private, max-age=0')
  const api = await serve(origin.handler)
  const { site, tab } = await openCached(open, undefined, { rules: [{ match: `${api.url}/ruled`, ttl: 0 }] })
  await tab.evaluate(() => worker.setUser(7))
  const both = async (on, token) => [
    await textIn(on, `${api.url}/ruled`, bearer(token)),
    await textIn(on, `${api.url}/other`, bearer(token)),
  ]
  await both(tab, 'old')
  await stored(tab, 2)
  expect(await both(tab, 'old')).toEqual(['old 3', 'old 4'])
  await api.close()
  await expect.poll(() => both(tab, 'new')).toEqual(['old 3', 'failed'])
  await statsIn(tab)
  if (engine.name === 'chromium') await stopWorkers(tab)
  expect(await both(await engine.newTab(`${site.url}/`), 'newer')).toEqual(['old 3', 'failed'])
})

test('with nobody signed in, the headers keep entries apart', async ({ open }) => {
  const { tab } = await openCached(open, careless().handler, { rules: [{ match: '/me', ttl: MINUTE }] })
  await tab.evaluate(() => worker.setUser(null))
  const texts = []
  for (const [token, trace] of ['a1', 'b2', 'a3'])
    texts.push(await textIn(tab, '/me', { headers: { authorization: token, 'sentry-trace': trace } }))
  expect(texts).toEqual(['a 1', 'b 2', 'a 1'])
})

test("a tab that still has the last user's token neither gets nor gives the next one's answers", async ({
  open,
  engine,
}) => {
  const options = { rules: [{ match: '/me', ttl: MINUTE }] }
  const { site, tab: ada } = await openCached(open, careless().handler, options)
  await ada.evaluate(() => worker.setUser('ada'))
  const bob = await engine.newTab(`${site.url}/`)
  await register(bob, options)
  await bob.evaluate(() => worker.setUser('bob'))
  const both = async () => [await textIn(ada, '/me', bearer('ada')), await textIn(bob, '/me', bearer('bob'))]
  expect([await both(), await both()]).toEqual(Array(2).fill(['ada 1', 'bob 2']))
  await ada.evaluate(() => worker.setUser('bob'))
  expect(await textIn(ada, '/me', bearer('renewed'))).toBe('bob 2')
})

test("nor does a web worker that still has the last user's token", async ({ open }) => {
  const { handler } = careless()
  const script = 'onmessage = async ({ data }) => postMessage(await (await fetch("/me", data)).text())'
  const withScript = (request, response) =>
    request.url === '/reader.js'
      ? response.writeHead(200, { 'content-type': 'text/javascript' }).end(script)
      : handler(request, response)
  const { tab } = await openCached(open, withScript, { rules: [{ match: '/me', ttl: MINUTE }] })
  const readInWorkerOf = (user) =>
    tab.evaluate((user) => {
      window[user] ??= new Worker('/reader.js')
      window[user].postMessage({ headers: { authorization: user } })
      return new Promise((resolve) => window[user].addEventListener('message', ({ data }) => resolve(data)))
    }, user)
  await tab.evaluate(() => worker.setUser('ada'))
  expect(await readInWorkerOf('ada')).toBe('ada 1')
  await tab.evaluate(() => worker.setUser('bob'))
  expect([await readInWorkerOf('ada'), await readInWorkerOf('bob')]).toEqual(['ada 2', 'bob 3'])
})

const TODOS = { rules: [{ match: '/todos', ttl: MINUTE, groups: ['todos'], invalidates: ['todos'] }] }

test('a write drops the groups that its rule names, unless it is refused or cannot be sent', async ({
  open,
}) => {
  const origin = careless()
  const { tab } = await openCached(open, origin.handler, TODOS)
  await signIn(tab, 'ada')
  const afterWrite = async (status) => {
    await textIn(tab, '/todos/7', { method: 'PUT', body: 'done', headers: { 'x-status': status } })
    return textIn(tab, '/todos?page=1')
  }
  await textIn(tab, '/todos?page=1')
  expect([await afterWrite('422'), await afterWrite('204')]).toEqual(['ada 1', 'ada 2'])
  origin.isDown = true
  expect(await afterWrite('204')).toBe('ada 2')
  origin.isDown = false
  expect([await textIn(tab, '/todos?page=1'), await textIn(tab, '/todos?page=1')]).toEqual(['ada 3', 'ada 3'])
})

test('a list that is read during an upload is not kept for after it', async ({ open }) => {
  const origin = careless()
  let finish
  const handler = (request, response) => {
    if (request.method !== 'POST') return origin.handler(request, response)
    finish = () => response.end()
  }
  const { tab } = await openCached(open, handler, TODOS)
  await signIn(tab, 'ada')
  await tab.evaluate(() => {
    const body = new FormData()
    body.set('file', new Blob(['x']))
    window.upload = fetch('/todos/import', { method: 'POST', body })
  })
  await expect.poll(() => finish).toBeDefined()
  const during = await textIn(tab, '/todos')
  finish()
  await tab.evaluate(() => upload.then(() => {}))
  expect(await textIn(tab, '/todos')).not.toBe(during)
})

test('for a navigation a ttl counts as 0, and the page is kept for offline until its user goes', async ({
  open,
  engine,
}) => {
  let views = 0
  const handler = (_, response) =>
    response
      .writeHead(200, { 'content-type': 'text/html', 'cache-control': 'no-store' })
      .end(html(`<p>view ${++views}`))
  const { site, tab } = await openCached(open, handler, {
    rules: [{ match: '/account', ttl: MINUTE, staleWhileRevalidate: MINUTE }],
  })
  await signIn(tab, 'ada')
  const view = async () =>
    (await engine.newTab(`${site.url}/account`)).evaluate(() => document.body.textContent)
  expect([await view(), await view()]).toEqual(['view 1', 'view 2'])
  await stored(tab, 1)
  await site.close()
  expect(await view()).toBe('view 2')
  await signIn(tab, 'bob')
  expect((await statsIn(tab)).entries).toBe(0)
})

test('an image that says no-store is kept under a rule, and a login page in its place is not', async ({
  open,
}) => {
  let isSignedOut = false
  const handler = (_, response) =>
    isSignedOut
      ? response.writeHead(200, { 'content-type': 'text/html' }).end('<p>Sign in')
      : response
          .writeHead(200, { 'content-type': 'image/svg+xml', 'cache-control': 'no-store' })
          .end('<svg xmlns="http://www.w3.org/2000/svg"/>')
  const { site, tab } = await openCached(open, handler, {
    rules: [{ match: '/avatar', ttl: 0 }],
    ignoreParams: ['n'],
  })
  await signIn(tab, 'ada')
  expect(await loadIn(tab, 'img', { src: '/avatar?n=1' })).toBe('load')
  await stored(tab, 1)
  isSignedOut = true
  expect(await loadIn(tab, 'img', { src: '/avatar?n=2' })).toBe('error')
  await site.close()
  expect(await loadIn(tab, 'img', { src: '/avatar?n=3' })).toBe('load')
})

test('a burst of reads under a rule is all kept', async ({ open }) => {
  const origin = careless()
  const slow = (request, response) => setTimeout(origin.handler, 30, request, response)
  const { tab } = await openCached(open, slow, { rules: [{ match: '/api/', ttl: 0 }] })
  await signIn(tab, 'ada')
  await tab.evaluate(() =>
    Promise.all(Array.from({ length: 20 }, async (_, index) => (await fetch(`/api/${index}`)).text())),
  )
  await stored(tab, 20)
})

test("a rule's networkTimeout serves what is kept", async ({ open }) => {
  const origin = careless()
  const handler = (request, response, count) => count === 1 && origin.handler(request, response)
  const { tab } = await openCached(open, handler, { rules: [{ match: '/me', ttl: 0, networkTimeout: 100 }] })
  await signIn(tab, 'ada')
  expect([await textIn(tab, '/me'), await textIn(tab, '/me')]).toEqual(['ada 1', 'ada 1'])
})

test('installCache takes rules, and both it and the page refuse a bad one by name', async ({ open }) => {
  const source = `import { installCache } from 'fetchcoil/sw'
    try { installCache({ rules: [{ match: '/', ttl: '1m' }] }) } catch ({ message }) {
      addEventListener('fetch', (event) => event.request.url.endsWith('/refusal') && event.respondWith(new Response(message)))
    }
    installCache({ rules: [{ match: /\\/me$/, ttl: Infinity }] })`
  const { tab, get } = await openOwnWorker(open, careless().handler, source)
  await signIn(tab, 'ada')
  await get('/me')
  expect((await get('/me')).cache).toBe(BY_RULE)
  expect((await get('/refusal')).text).toContain('worker rules[0] ttl must be a number')
  await expect(register(tab, { rules: [{ match: '/', maxAge: 1 }] })).rejects.toThrow(
    'worker rules[0] maxAge must be left out',
  )
})

test("behind the worker, a page's safe POST invalidates nothing, and its cache() adds no request", async ({
  open,
}) => {
  const { site, tab } = await openCached(
    open,
    ({ body }, response, count) =>
      response.writeHead(200, { 'cache-control': 'no-store' }).end(`${body}${count}`),
    TODOS,
  )
  await signIn(tab, 'ada')
  const texts = await tab.evaluate(async () => {
    const { cache, createClient } = await import('fetchcoil')
    const api = createClient({ headers: { authorization: 'ada' }, use: [cache()] })
    const round = async () => [
      await api('/todos').text(),
      await api.post('/todos', { body: 'q', safe: true, ttl: 60_000 }).text(),
    ]
    const first = await round()
    // An announcement from the worker would have come by now.
    await new Promise((resolve) => setTimeout(resolve, 200))
    return [first, await round()]
  })
  expect(texts).toEqual(Array(2).fill(['1', 'q2']))
  expect(site.requests.map(({ url }) => url)).toEqual(['/todos', '/todos'])
})

test("the abort of a read with a token, through a page's cache(), reaches the origin", async ({ open }) => {
  const { site, tab } = await openCached(open, () => {})
  await tab.evaluate(async () => {
    const { cache, createClient } = await import('fetchcoil')
    window.caller = new AbortController()
    const api = createClient({ headers: { authorization: 'ada' }, use: [cache()] })
    api('/slow', { signal: caller.signal }).catch(() => {})
  })
  await expect.poll(() => site.requests).toHaveLength(1)
  await tab.evaluate(() => caller.abort())
  expect(await site.requests[0].closed).toEqual({ early: true })
})
