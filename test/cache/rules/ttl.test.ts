import { cache } from 'fetchcoil'
import { describe, expect, test } from 'vitest'
import { gate, httpDate, setUp, unchanging } from '../harness.js'

const NO_STORE = { 'cache-control': 'no-store' }
const MINUTE = { ttl: 60_000 }
const under = (rule) => ({ rules: [{ match: '/', ...rule }] })

describe.each([true, false])('in a cache with shared: %s', (shared) => {
  test.each([
    {},
    NO_STORE,
    { 'cache-control': 'no-cache' },
    { 'cache-control': 'private' },
    { 'cache-control': 'public, max-age=0, must-revalidate' },
    { 'cache-control': 'max-age=3600, immutable, stale-while-revalidate=3600' },
    { 'cache-control': 'max-age=10', age: '9000' },
    { expires: '0', pragma: 'no-cache' },
    { vary: '*' },
    { vary: 'cookie, x-request-id' },
  ])('a 2xx with %j is fresh for its ttl, and then kept for offline', async (headers) => {
    const { text, tick, origin } = await setUp(headers, { shared, ...under(MINUTE) })
    await text()
    tick(59)
    expect(await text()).toBe('v1')
    tick(1)
    expect(await text()).toBe('v2')
    tick(86_400)
    await origin.close()
    expect(await text()).toBe('v2')
  })
})

test('a ttl counts from the arrival, and not from the request or from Date', async () => {
  const { text, tick } = await setUp(() => {
    tick(100)
    return { headers: { ...NO_STORE, date: httpDate(-500) } }
  }, under(MINUTE))
  await text()
  tick(59)
  expect(await text()).toBe('v1')
})

test('ttl: 0 asks the network every time, and keeps the last answer for offline', async () => {
  const { text, origin } = await setUp({ 'cache-control': 'max-age=600' }, under({ ttl: 0 }))
  expect([await text(), await text()]).toEqual(['v1', 'v2'])
  await origin.close()
  expect(await text()).toBe('v2')
})

test('a 304 starts the ttl again', async () => {
  const { text, tick, outcomes } = await setUp(unchanging(NO_STORE), under(MINUTE))
  for (const seconds of [60, 59, 0]) {
    expect(await text()).toBe('v1')
    tick(seconds)
  }
  expect(outcomes()).toEqual(['miss', 'valid', 'fresh'])
})

test('a HEAD neither starts a ttl again nor drops what is kept', async () => {
  const { text, tick } = await setUp(NO_STORE, under(MINUTE))
  await text()
  tick(60)
  await text({ method: 'HEAD' })
  expect([await text({ ttl: 120_000 }), await text()]).toEqual(['v1', 'v3'])
})

test('Cache-Status and the event say that a rule decided', async () => {
  const { api, tick, origin, last } = await setUp(NO_STORE, under(MINUTE))
  const status = async () => {
    const response = await api('/')
    await response.text()
    return response.headers.get('cache-status')
  }
  expect(await status()).toBe('fetchcoil; fwd=miss; stored; detail="by a rule"')
  expect(await status()).toBe('fetchcoil; hit; detail="by a rule"')
  expect(last()).toMatchObject({ outcome: 'fresh', reason: 'by a rule' })
  tick(65)
  await origin.close()
  expect(await status()).toBe('fetchcoil; hit; ttl=-5; detail="by a rule: the network failed"')
})

describe('a ttl is judged when an entry is read', () => {
  test("one call's hour does not bind a call with a shorter ttl, or one with none", async () => {
    const { text, tick } = await setUp(NO_STORE)
    await text({ ttl: 3_600_000 })
    tick(10)
    expect([await text({ ttl: 11_000 }), await text({ ttl: 10_000 }), await text()]).toEqual([
      'v1',
      'v2',
      'v3',
    ])
  })

  test('offline, a call with no ttl is not given what only a ttl kept', async () => {
    const { text, origin } = await setUp(NO_STORE, { staleIfOffline: 'always' })
    await text(MINUTE)
    await origin.close()
    await expect(text()).rejects.toThrow()
    await expect(text({ cache: 'force-cache' })).rejects.toThrow()
    expect(await text(MINUTE)).toBe('v1')
  })

  test("for a call with no ttl, the origin's headers decide", async () => {
    const { text, tick } = await setUp({ 'cache-control': 'max-age=10' })
    await text(MINUTE)
    tick(9)
    expect(await text()).toBe('v1')
    tick(1)
    expect(await text()).toBe('v2')
  })

  test('it holds for what the same request stored with no ttl, and for no other', async () => {
    const { text, tick } = await setUp({ 'cache-control': 'max-age=1' })
    await text()
    tick(10)
    expect([await text(MINUTE), await text({ ...MINUTE, headers: { 'x-who': 'bob' } })]).toEqual(['v1', 'v2'])
  })

  test("it shortens the life of another's public response", async () => {
    const { text, tick } = await setUp({ 'cache-control': 'public, max-age=600' })
    await text({ headers: { 'x-who': 'bob' } })
    tick(59)
    expect(await text(MINUTE)).toBe('v1')
    tick(1)
    expect(await text(MINUTE)).toBe('v2')
  })
})

describe.each([
  ['a 500', { status: 500 }],
  ['a 404', { status: 404, headers: { 'cache-control': 'max-age=600' } }],
  ['a 401', { status: 401 }],
  ['a 202', { status: 202 }],
  ['a redirect', { status: 302, headers: { location: '/login' } }],
  ['HTML that was not asked for', { headers: { 'content-type': 'text/html' } }],
])('%s', (_, failure) => {
  test('leaves the entry from before', async () => {
    const answer = (_request, count) => (count === 2 ? failure : { headers: NO_STORE })
    const { text, tick, origin } = await setUp(answer, under(MINUTE))
    await text()
    tick(60)
    expect(await text()).not.toBe('v1')
    await origin.close()
    expect(await text()).toBe('v1')
  })

  test('gets no ttl', async () => {
    const answer = ({ url }) =>
      url === '/' ? { ...failure, headers: { ...failure.headers, ...NO_STORE } } : {}
    const { text } = await setUp(answer, under(MINUTE))
    expect(await text()).not.toBe(await text())
  })
})

test('HTML that Accept or the URL asks for gets its ttl', async () => {
  const { text } = await setUp({ ...NO_STORE, 'content-type': 'text/html' }, under(MINUTE))
  const init = { headers: { accept: 'text/html' } }
  expect([await text(init), await text(init)]).toEqual(['v1', 'v1'])
  expect([await text({}, '/a.html'), await text({}, '/a.html')]).toEqual(['v2', 'v2'])
})

test('Set-Cookie is not stored, nor is an event stream', async () => {
  const type = ({ url }) => (url === '/' ? 'text/plain' : 'text/event-stream')
  const answer = (request) => ({ headers: { 'set-cookie': 'id=1', 'content-type': type(request) } })
  const { api, text, last } = await setUp(answer, under(MINUTE))
  await text()
  expect([(await api('/')).headers.get('set-cookie'), last().outcome]).toEqual([null, 'fresh'])
  expect([await text({}, '/feed'), await text({}, '/feed')]).toEqual(['v2', 'v3'])
})

test("a request's own cache mode still counts", async () => {
  const { text } = await setUp(NO_STORE, under(MINUTE))
  const modes = ['default', 'no-store', 'default', 'no-cache', 'reload', 'default']
  const texts = []
  for (const mode of modes) texts.push(await text({ cache: mode }))
  expect(texts).toEqual(['v1', 'v2', 'v1', 'v3', 'v4', 'v4'])
})

test.each([
  ['a ttl', NO_STORE, MINUTE],
  ["the origin's lifetime", { 'cache-control': 'max-age=60' }, {}],
])('staleWhileRevalidate follows %s', async (_, headers, rule) => {
  const { text, tick, settle } = await setUp(headers, under({ ...rule, staleWhileRevalidate: 30_000 }))
  await text()
  tick(89)
  expect(await text()).toBe('v1')
  await settle()
  expect(await text()).toBe('v2')
  tick(90)
  expect(await text()).toBe('v3')
})

test("a rule's networkTimeout serves what is kept, and the late answer is stored", async () => {
  const late = gate()
  const answer = async (_, count) => (count === 2 ? late.then(() => ({})) : {})
  const { text, settle } = await setUp(answer, under({ ttl: 0, networkTimeout: 20 }))
  expect([await text(), await text()]).toEqual(['v1', 'v1'])
  late.open()
  await settle()
  expect(await text(MINUTE)).toBe('v2')
})

test('staleIfError holds under a ttl', async () => {
  const answer = (_, count) => ({ status: count === 1 ? 200 : 503, headers: NO_STORE })
  const { text } = await setUp(answer, { ...under({ ttl: 0 }), staleIfError: 60_000 })
  expect([await text(), await text()]).toEqual(['v1', 'v1'])
})

test('like calls under a ttl share one request', async () => {
  const { text } = await setUp(NO_STORE, under(MINUTE))
  expect(await Promise.all([text(), text(), text()])).toEqual(['v1', 'v1', 'v1'])
})

test('a store with expiry keeps an entry for its ttl, and for keepStale after that', async () => {
  const hints = []
  const store = { read() {}, write: (_key, _entry, { ttl }) => void hints.push(ttl), delete() {} }
  const { text, settle } = await setUp(NO_STORE, { store, keepStale: 1000 })
  await text({ ttl: 30 * 86_400_000 })
  await text({ ttl: Infinity }, '/other')
  await settle()
  expect(hints).toEqual([30 * 86_400_000 + 1000, 2 ** 31 * 1000])
})

test('the first rule that fits applies, and a call wins over it', async () => {
  const rules = [{ match: '/session' }, { match: /\/live\b/g, ttl: 0 }, { match: 'todos', ...MINUTE }]
  const { text } = await setUp(NO_STORE, { rules })
  const isKept = async (path, init) => new Set([await text(init, path), await text(init, path)]).size === 1
  const kept = []
  for (const path of ['/session', '/todos/live', '/todos?page=2', '/other']) kept.push(await isKept(path))
  expect(kept).toEqual([false, false, true, false])
  expect([await isKept('/session', MINUTE), await isKept('/todos', { ttl: 0 })]).toEqual([true, false])
})

test("a path matches from the root of a client's origin, and under its baseUrl, but on no other origin", async () => {
  const { api, origin } = await setUp(NO_STORE, {
    rules: ['/v1/a', '/b'].map((match) => ({ match, ...MINUTE })),
  })
  const v1 = api.extend({ baseUrl: `${origin.url}/v1` })
  const isKept = async (client, path) =>
    new Set([await client(path).text(), await client(path).text()]).size === 1
  const elsewhere = api.extend({ baseUrl: 'https://elsewhere.test' })
  expect([await isKept(v1, 'a'), await isKept(v1, 'b'), await isKept(elsewhere, `${origin.url}/b`)]).toEqual([
    true,
    true,
    false,
  ])
})

test("a call's options do not reach fetch", async () => {
  const { text } = await setUp(NO_STORE)
  const names = []
  const spy = (url, init) => names.push(...Object.keys(init)) && fetch(url, init)
  await text({
    fetch: spy,
    method: 'POST',
    safe: true,
    ttl: 1,
    groups: [],
    invalidates: [],
    networkTimeout: 9000,
  })
  expect(names).toEqual(['method'])
})

test.each([
  [{}, 'cache rules must be a list'],
  [['/api'], 'cache rules[0] must be an object'],
  [[{ ttl: 1 }], 'cache rules[0] match must be'],
  [[{ match: '/' }, { match: '/api/*' }], 'cache rules[1] match must be the plain start of a URL'],
  [[{ match: '/users/:id' }], 'match must be'],
  [[{ match: () => true }], 'match must be'],
  [[{ match: '/', ttl: '5m' }], 'cache rules[0] ttl must be a number'],
  [[{ match: '/', ttl: Number.NaN }], 'ttl must be a number'],
  [[{ match: '/', staleWhileRevalidate: true }], 'staleWhileRevalidate must be a number'],
  [[{ match: '/', networkTimeout: 0 }], 'networkTimeout must be a number, 1 or more'],
  [[{ match: '/', groups: 'todos' }], 'groups must be a list'],
  [[{ match: '/', invalidates: ['é'] }], 'invalidates must be a list of names in printable ASCII'],
  [[{ match: '/', maxAge: 5 }], 'cache rules[0] maxAge must be left out'],
])('the rules %j are refused by name', (rules, message) => {
  expect(() => cache({ rules })).toThrow(message)
})

test("a call's bad option is refused by name, and nothing is sent", async () => {
  const { text, origin } = await setUp(NO_STORE)
  await expect(text({ ttl: -1 })).rejects.toThrow("a call's ttl must be a number")
  await expect(text({ method: 'POST', invalidates: 'todos' })).rejects.toThrow('invalidates must be a list')
  expect(origin.requests).toEqual([])
})
