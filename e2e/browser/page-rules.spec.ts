// cache() in a page, where cookies and another origin's headers are hidden, and the browser's own cache lies behind.
import { expect, test } from '../support/fixtures.js'
import { openCached } from '../support/worker.js'

/** An API with the CORS headers that most have: none of its own is exposed. */
function stockApi(fields) {
  return ({ method, headers }, response) => {
    const cors = {
      'access-control-allow-origin': headers.origin,
      'access-control-allow-credentials': 'true',
      'access-control-allow-headers': 'authorization, x-api-key, sentry-trace',
    }
    response.writeHead(200, { ...cors, ...(method === 'GET' && fields) }).end(headers.authorization)
  }
}

const readsOf = (site) => site.requests.filter(({ method }) => method === 'GET').length

const BEARER = { headers: { authorization: 'ada' } }
for (const [name, fields, init] of [
  ['a bearer token and private, max-age', { 'cache-control': 'private, max-age=30' }, BEARER],
  [
    'an API key and public, max-age',
    { 'cache-control': 'public, max-age=30' },
    { headers: { 'x-api-key': 'key' } },
  ],
  ['a token beside cookies', { 'cache-control': 'max-age=30' }, { ...BEARER, credentials: 'include' }],
  ['a token and Expires', { expires: new Date(Date.now() + 86_400_000).toUTCString() }, BEARER],
  ['no credential', { 'cache-control': 'max-age=30' }, {}],
]) {
  for (const hasWorker of [false, true]) {
    test(`three GETs of another origin with ${name} are one request (worker: ${hasWorker})`, async ({
      open,
      serve,
      engine,
    }) => {
      test.skip(
        engine.name === 'webkit' && !init.headers,
        'Under WebDriver its own cache keeps no answer to a fetch',
      )
      const api = await serve(stockApi(fields))
      const { tab } = await (hasWorker ? openCached(open) : open())
      await tab.evaluate(
        async ({ url, init }) => {
          const { cache, createClient } = await import('fetchcoil')
          const client = createClient({ ...init, use: [cache()] })
          for (const trace of '123') await client(url, { headers: { 'sentry-trace': trace } }).text()
        },
        { url: `${api.url}/me`, init },
      )
      expect(readsOf(api)).toBe(1)
    })
  }
}

/** Runs `steps`, each `[cookie, id, options]`, through one cache, whose `user` gives that id. */
function readAs(tab, steps) {
  return tab.evaluate(async (steps) => {
    const { cache, createClient } = await import('fetchcoil')
    const api = createClient({ use: [cache({ user: (call) => call.options.id })] })
    const texts = []
    for (const [user, id, options] of steps) {
      // biome-ignore lint/suspicious/noDocumentCookie: not every engine has the Cookie Store
      document.cookie = `user=${user}`
      texts.push(await api('/me', { id, ...options }).text())
    }
    return texts
  }, steps)
}

const byCookie =
  (control, more) =>
  ({ headers }, response, count) =>
    response
      .writeHead(200, { 'cache-control': control, ...more })
      .end(`${/user=(\w+)/.exec(headers.cookie)[1]} ${count}`)

test("user keeps the users of a cookie session apart, past the browser's own cache", async ({ open }) => {
  const { tab } = await open(byCookie('private, max-age=600'))
  expect(
    await readAs(tab, [
      ['ada', 1],
      ['bob', 2],
      ['ada', 1],
    ]),
  ).toEqual(['ada 1', 'bob 2', 'ada 1'])
})

test('user stands in for the cookies that a response varies by', async ({ open }) => {
  const { tab } = await open(byCookie('private, max-age=600', { vary: 'cookie' }))
  expect(
    await readAs(tab, [
      ['ada', 1],
      ['bob', 2],
      ['ada', 1],
    ]),
  ).toEqual(['ada 1', 'bob 2', 'ada 1'])
})

test('no ttl holds for a cookie session whose user has not loaded yet', async ({ open }) => {
  const { tab } = await open(byCookie('no-store'))
  const ttl = { ttl: 60_000 }
  const steps = [
    ['ada', null, ttl],
    ['bob', null, ttl],
    ['bob', 2, ttl],
    ['bob', 2, ttl],
    ['ada', null, ttl],
  ]
  expect(await readAs(tab, steps)).toEqual(['ada 1', 'bob 2', 'bob 3', 'bob 3', 'ada 4'])
})

test("ttl: 0 asks the network although the browser's own cache has a fresh copy", async ({ open }) => {
  const { tab } = await open((_, response, count) =>
    response.writeHead(200, { 'cache-control': 'max-age=600' }).end(`v${count}`),
  )
  const texts = await tab.evaluate(async () => {
    const { cache, createClient } = await import('fetchcoil')
    const api = createClient({ use: [cache({ rules: [{ match: '/a', ttl: 0 }] })] })
    return [await (await fetch('/a')).text(), await api('/a').text(), await api('/a').text()]
  })
  expect(texts).toEqual(['v1', 'v2', 'v3'])
})

test('an address under a baseUrl is dropped from idbStore(), even before the first call', async ({
  open,
}) => {
  const { tab } = await open((_, response, count) => response.end(`v${count}`))
  const texts = await tab.evaluate(async () => {
    const { cache, createClient } = await import('fetchcoil')
    const { idbStore } = await import('fetchcoil/stores')
    const work = []
    function start() {
      const cached = cache({ store: idbStore(), waitUntil: (each) => work.push(each) })
      const api = createClient({ baseUrl: '/api', ttl: 60_000, use: [cached] })
      return {
        cached,
        read: () =>
          api('users/7')
            .text()
            .finally(() => Promise.all(work)),
      }
    }
    const texts = [await start().read(), await start().read()]
    const { cached, read } = start()
    for (let round = 0; round < 2; round++) {
      await cached.invalidate('users/7')
      texts.push(await read())
    }
    return texts
  })
  expect(texts).toEqual(['v1', 'v1', 'v2', 'v3'])
})
