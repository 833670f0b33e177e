import { readFile } from 'node:fs/promises'
import { cacheApiStore, keyValueStore, kvStore } from 'fetchcoil/stores'
import { describe, expect, test } from 'vitest'
import { fakeCacheApi } from '../../support/fake-cache-api.js'
import { fakeKv } from '../../support/fake-kv.js'
import { locationOver } from '../../support/location.js'
import { invalidateAllButOne, PATHS, readFixture, servedPaths } from '../../support/stored-formats.js'

/** Each fills a backend, and gives what makes a store over it. */
const RESTORE = {
  async kvStore(rows) {
    const kv = fakeKv().at('here')
    for (const { name, bytes } of rows) await kv.put(name, bytes)
    return () => kvStore(kv)
  },
  cacheApiStore(rows) {
    const cache = fakeCacheApi()
    for (const { name, headers, bytes } of rows) cache.held.set(name, { headers, body: bytes })
    return () => cacheApiStore(cache)
  },
  keyValueStore(rows) {
    const map = new Map(rows.map(({ name, bytes }) => [name, bytes]))
    return () =>
      keyValueStore({
        read: (key) => map.get(key),
        write: (key, bytes) => map.set(key, bytes),
        delete: (key) => map.delete(key),
        clear(prefix) {
          for (const key of map.keys()) if (key.startsWith(prefix)) map.delete(key)
        },
      })
  },
}

describe.each(Object.entries(RESTORE))('%s', (backend, restore) => {
  test('serves what release 0.1 stored, and invalidates it in every way', async () => {
    const createStore = await restore(readFixture('release-0.1', backend))
    expect(await servedPaths(createStore())).toEqual(PATHS)
    await invalidateAllButOne(createStore())
    expect(await servedPaths(createStore())).toEqual(['kept'])
  })

  test('obeys the labels and records of format g1', async () => {
    const createStore = await restore(readFixture('records-g1', backend))
    expect(await servedPaths(createStore())).toEqual(['kept'])
  })
})

test('cacheApiStore finds bodies that lie apart in format b1, and misses once they are evicted', async () => {
  const root = 'https://fetchcoil.invalid/v1/'
  const entry = await readFile(new URL('../key-value/entry-v1.bin', import.meta.url))
  const offset = 4 + entry.readUint32BE(0)
  const bodies = `${root}b1/hash`
  const headers = { 'fetchcoil-mark': 'a', 'fetchcoil-expires': '4102444800000', 'fetchcoil-bodies': bodies }
  const name = `${root}entries/9eebd03443a76c7cf011be470c6ffb800a2500d169b09a00d13281bf0e5df71e`
  const rows = [
    { name: `${root}marks`, bytes: '[["","a",0]]' },
    { name, headers, bytes: entry.subarray(0, offset) },
    { name: bodies, bytes: entry.subarray(offset) },
  ]
  const read = (held) => RESTORE.cacheApiStore(held)().read('https://example.test/greeting')
  expect(new TextDecoder().decode((await read(rows)).variants[0].body)).toBe('ça va 🧵')
  expect(await read(rows.slice(0, 2))).toBeUndefined()
})

test('what was stored under rules, for user 7, is served to that user and to no other', async () => {
  const store = RESTORE.keyValueStore(readFixture('rules-v1', 'keyValueStore'))()
  async function readAs(user) {
    const { text } = locationOver(store, () => new Response('origin', { status: 503 }), { user: () => user })
    const ttl = Infinity
    return [
      await text('ruled', { ttl }),
      await text('plain', { ttl }),
      await text('search', { ttl, method: 'POST', safe: true, body: 'query' }),
      // A write to its group got no answer.
      await text('doubted', { ttl }),
      await text('doubted', { ttl, cache: 'force-cache' }),
    ]
  }
  expect(await readAs(7)).toEqual(['ruled', 'plain', 'query', 'origin', 'doubted'])
  expect(await readAs(8)).toEqual(Array(5).fill('origin'))
})
