import { cache, createClient, memoryStore } from 'fetchcoil'
import { cacheApiStore, keyValueStore, kvStore } from 'fetchcoil/stores'
import { describe, expect, test } from 'vitest'
import { fakeCacheApi } from '../../support/fake-cache-api.js'
import { fakeKv } from '../../support/fake-kv.js'
import { setUp } from '../harness.js'

const rules = [{ match: '/todos', ttl: 60_000, groups: ['todos'], invalidates: ['todos'] }]

/** Only reads are counted. A write is answered as its `x-status` says, or not at all. */
function todos(link = { isDown: false }, version = 0) {
  return ({ method, headers }, _, response) => {
    if (link.isDown || headers['x-status'] === 'none') return void response.destroy()
    if (method !== 'GET') return { status: Number(headers['x-status'] ?? 200) }
    return { headers: { 'cache-control': 'no-store' }, body: `v${++version}` }
  }
}
const write = (status = 200) => ({ method: 'PUT', headers: { 'x-status': status } })

const overMap = (map = new Map()) =>
  keyValueStore({
    read: (key) => map.get(key),
    write: (key, bytes) => map.set(key, bytes),
    delete: (key) => map.delete(key),
  })
const OWN = { memoryStore, keyValueStore: overMap }
const SHARED = {
  kvStore: () => ({ ...kvStore(fakeKv().at('here')), writeInterval: 0 }),
  cacheApiStore: () => cacheApiStore(fakeCacheApi()),
}

describe.each(Object.entries({ ...OWN, ...SHARED }))('over %s', (_, createStore) => {
  test.each([
    [200, 'v2'],
    [303, 'v2'],
    [504, 'v2'],
    ['none', 'v2'],
    [409, 'v1'],
    [401, 'v1'],
  ])(
    'after a write that got %s, a member of its groups is %s, in another process too',
    async (status, expected) => {
      const store = createStore()
      const { text, settle, origin, tick } = await setUp(todos(), { store, rules })
      await text({}, '/todos?page=1')
      await settle()
      tick(1)
      await text(write(status), '/todos/7').catch(() => {})
      await settle()
      tick(1)
      const other = createClient({ baseUrl: origin.url, use: [cache({ store: { ...store }, rules })] })
      expect([await other('/todos?page=1').text(), await other('/todos?page=1').text()]).toEqual([
        expected,
        expected,
      ])
    },
  )
})

test.each(Object.entries(OWN))(
  'over %s, a write that fails offline leaves its groups to be read offline',
  async (_, createStore) => {
    const link = { isDown: false }
    const { text } = await setUp(todos(link), { store: createStore(), rules })
    await text({}, '/todos')
    link.isDown = true
    await expect(text(write(), '/todos/7')).rejects.toThrow()
    expect(await text({}, '/todos')).toBe('v1')
    link.isDown = false
    expect([await text({}, '/todos'), await text({}, '/todos')]).toEqual(['v2', 'v2'])
  },
)

test.each([{ ttl: 60_000 }, {}])(
  'a write that got no answer ends the ttl of its own URL, stored with %j',
  async (first) => {
    const answer = ({ method }, _, response) =>
      method === 'GET' ? { headers: { 'cache-control': 'max-age=0' } } : void response.destroy()
    const { text } = await setUp(answer)
    await text(first)
    await expect(text({ method: 'PUT' })).rejects.toThrow()
    expect(await text({ ttl: 60_000 })).toBe('v3')
  },
)

test("a call's groups and invalidates do the same, and so does invalidate({ group })", async () => {
  const { text, cache } = await setUp(todos())
  const read = (groups) => text({ ttl: 60_000, groups }, `/${groups}`)
  const both = async () => [await read(['a', 'say "b"']), await read(['c'])]
  await both()
  await text({ ...write(), invalidates: ['say "b"'] }, '/elsewhere')
  expect(await both()).toEqual(['v3', 'v2'])
  await cache.invalidate({ group: 'c' })
  expect(await both()).toEqual(['v3', 'v4'])
})

test("a rule's groups join the origin's, need no ttl, and outlast a 304", async () => {
  const answer = ({ headers }) => ({
    status: headers['if-none-match'] ? 304 : 200,
    headers: { 'cache-control': 'max-age=60', 'cache-groups': '"theirs"', etag: '"a"' },
  })
  const { text, cache, tick } = await setUp(answer, { rules: [{ match: '/', groups: ['ours'] }] })
  await text()
  tick(60)
  expect(await text()).toBe('v1')
  await cache.invalidate({ group: 'ours' })
  expect(await text()).toBe('v3')
  await cache.invalidate({ group: 'theirs' })
  expect(await text()).toBe('v4')
})

test('what was stored outside a group is not given to a call that names it', async () => {
  const { text } = await setUp(todos())
  await text({ ttl: 60_000 })
  await text({ ...write(), invalidates: ['todos'] }, '/elsewhere')
  expect(await text({ ttl: 60_000, groups: ['todos'] })).toBe('v2')
})

test('a read invalidates nothing, and a ttl does not store a write', async () => {
  const { text } = await setUp(({ url }) => ({ headers: { 'content-location': url } }), { rules })
  await text({}, '/todos')
  await text({}, '/todos/7')
  await text({ method: 'POST', safe: true }, '/todos/search')
  expect(await text({}, '/todos')).toBe('v1')
  const post = () => text({ method: 'POST' }, '/todos')
  expect([await post(), await post(), await text({}, '/todos')]).toEqual(['v4', 'v5', 'v6'])
})

test('a write that got no answer puts its groups in doubt for a read under no rule too', async () => {
  const headers = { 'cache-control': 'max-age=60', 'cache-groups': '"todos"' }
  const answer = ({ method }, _, response) => (method === 'GET' ? { headers } : void response.destroy())
  const { text } = await setUp(answer)
  await text()
  await expect(text({ method: 'POST', invalidates: ['todos'] }, '/new')).rejects.toThrow()
  expect([await text(), await text()]).toEqual(['v3', 'v3'])
})
