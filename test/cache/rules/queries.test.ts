import { createClient, dedupe, memoryStore, retry } from 'fetchcoil'
import { cacheApiStore, keyValueStore, kvStore } from 'fetchcoil/stores'
import { describe, expect, test } from 'vitest'
import { fakeCacheApi } from '../../support/fake-cache-api.js'
import { fakeKv } from '../../support/fake-kv.js'
import { serve } from '../../support/serve.js'
import { FRESH, gate, setUp, until } from '../harness.js'

const ask = (body, more) => ({ method: 'POST', safe: true, ttl: 60_000, body, ...more })

const STORES = {
  memoryStore,
  'a store with no clear': (map = new Map()) =>
    keyValueStore({
      read: (key) => map.get(key),
      write: (key, bytes) => map.set(key, bytes),
      delete: (key) => map.delete(key),
    }),
  kvStore: () => ({ ...kvStore(fakeKv().at('here')), writeInterval: 0 }),
  cacheApiStore: () => cacheApiStore(fakeCacheApi()),
}

describe.each(Object.entries(STORES))('over %s', (_, createStore) => {
  test('any number of queries that start together are each stored by their body', async () => {
    const { text, settle, origin } = await setUp(({ body }) => ({ body }), { store: createStore() })
    const bodies = Array.from({ length: 40 }, (_, index) => `query ${index}`)
    const all = () => Promise.all(bodies.map((body) => text(ask(body))))
    expect(await all()).toEqual(bodies)
    await settle()
    expect(await all()).toEqual(bodies)
    expect(origin.requests).toHaveLength(40)
  })

  test('a write to its URL drops a query, and so does invalidate', async () => {
    const { text, settle, cache, origin } = await setUp({}, { store: createStore() })
    const twice = async () => [await text(ask('a')), await settle(), await text(ask('a'))].filter(Boolean)
    expect(await twice()).toEqual(['v1', 'v1'])
    await text({ method: 'POST', body: 'a' })
    expect(await twice()).toEqual(['v3', 'v3'])
    await cache.invalidate(origin.url)
    expect(await twice()).toEqual(['v4', 'v4'])
  })

  test('after a write that got no answer, a query is served only offline', async () => {
    let isDown = false
    const { text, settle } = await setUp((_, __, response) => (isDown ? void response.destroy() : {}), {
      store: createStore(),
    })
    const settled = (init) => text(init).finally(settle)
    for (const body of ['a', 'b']) await settled(ask(body))
    isDown = true
    await expect(settled({ method: 'POST' })).rejects.toThrow()
    expect(await settled(ask('a'))).toBe('v1')
    isDown = false
    expect([await settled(ask('a')), await settled(ask('a')), await settled(ask('b'))]).toEqual([
      'v5',
      'v5',
      'v6',
    ])
  })
})

test("QUERY needs no option, and the origin's headers decide for it", async () => {
  const { text, tick } = await setUp(FRESH)
  const query = (body) => text({ method: 'QUERY', body })
  expect([await query('a'), await query('b'), await query('a')]).toEqual(['v1', 'v2', 'v1'])
  tick(60)
  expect(await query('a')).toBe('v3')
})

test('a query and a GET of one URL neither answer nor invalidate each other', async () => {
  const { text } = await setUp(FRESH)
  const both = async () => [await text(), await text(ask(undefined))]
  expect([await both(), await both()]).toEqual(Array(2).fill(['v1', 'v2']))
})

test('the method, the type and every byte count', async () => {
  const { text } = await setUp({})
  const inits = [
    ask('a=1'),
    ask('a=1', { method: 'QUERY' }),
    ask(new URLSearchParams('a=1')),
    ask(new Blob(['a=1'], { type: 'text/csv' })),
    ask(new Uint8Array([255, 1])),
    ask(new Uint8Array([254, 1])),
    ask(new Uint8Array([255, 1, 2]).subarray(1)),
    ask(undefined, { json: { a: 1 } }),
  ]
  for (let round = 0; round < 2; round++)
    for (const [index, init] of inits.entries()) expect(await text(init)).toBe(`v${index + 1}`)
})

test('a body that cannot be part of a key passes whole, with the reason', async () => {
  const { text, last, origin } = await setUp({})
  const form = new FormData()
  form.set('a', '1')
  for (const body of [form, form, 'x'.repeat(2 ** 20 + 1)]) await text(ask(body))
  expect(last()).toMatchObject({ outcome: 'unacceptable', reason: expect.stringMatching('up to 1 MiB') })
  expect(origin.requests.map(({ body }) => body.length > 50)).toEqual([true, true, true])
})

test('a query is renewed with its own method and body, and with no condition', async () => {
  const { text, tick, settle, origin } = await setUp({ etag: '"a"' })
  const init = ask('a', { staleWhileRevalidate: 60_000 })
  await text(init)
  tick(60)
  expect(await text(init)).toBe('v1')
  await settle()
  const { method, body, headers } = origin.requests[1]
  expect([method, `${body}`, headers['if-none-match'], await text(init)]).toEqual([
    'POST',
    'a',
    undefined,
    'v2',
  ])
})

test.each([
  ['GET', {}],
  ['query', ask('a')],
])('a %s that was invalidated while the origin was being asked is not served offline', async (_, init) => {
  const cut = gate()
  const answer = (_, count, response) => (count === 1 ? {} : cut.then(() => void response.destroy()))
  const { text, cache, origin } = await setUp(answer)
  await text({ ...init, ttl: 0 })
  const reading = text({ ...init, ttl: 0 })
  await until(() => origin.requests.length === 2)
  await cache.invalidate(origin.url)
  cut.open()
  await expect(reading).rejects.toMatchObject({ name: 'NetworkError' })
})

test('safe is refused on a method that always writes, and among the defaults of a client', async () => {
  const { text, api } = await setUp({})
  await expect(text({ method: 'DELETE', safe: true })).rejects.toThrow('safe must be true, and on a POST')
  expect(() => api.extend({ safe: true })).toThrow('safe must be set on a call')
  expect(() => createClient({ safe: true })).toThrow('safe must be set on a call')
})

test('dedupe() joins queries with one body, whatever their trace, and no write', async () => {
  const origin = await serve(({ body }, response, count) =>
    setTimeout(() => response.end(`${body} ${count}`), 30),
  )
  const api = createClient({ baseUrl: origin.url, use: [dedupe()] })
  const countFor = async (...inits) => {
    const traced = (init, index) => api('/', { ...init, headers: { 'sentry-trace': `${index}` } }).text()
    return new Set(await Promise.all(inits.map(traced))).size
  }
  const safe = (body) => ({ method: 'POST', safe: true, body })
  expect(await countFor({}, {})).toBe(1)
  expect(await countFor(safe('a'), safe('a'), safe('b'))).toBe(2)
  expect(
    await countFor(safe(new Uint8Array([1])), safe(new Uint8Array([1])), safe(new Uint8Array([2]))),
  ).toBe(2)
  expect(await countFor(safe(new Blob(['a'])), safe(new Blob(['b'])))).toBe(2)
  expect(await countFor({ method: 'QUERY', body: 'a' }, { method: 'QUERY', body: 'a' }, safe('a'))).toBe(2)
  expect(await countFor({ method: 'POST', body: 'a' }, { method: 'POST', body: 'a' })).toBe(2)
})

test('retry() repeats a safe POST, and gives it no idempotency key', async () => {
  const origin = await serve((_, response, count) => response.writeHead(count % 2 ? 503 : 200).end())
  const api = createClient({ baseUrl: origin.url, use: [retry({ interval: 1 })] })
  const safe = await api.post('/', { body: 'a', safe: true, retry: { idempotencyKey: true } })
  expect([safe.status, origin.requests[1].headers['idempotency-key']]).toEqual([200, undefined])
  expect((await api.patch('/', { body: 'a', safe: true })).status).toBe(503)
})
