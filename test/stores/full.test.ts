import { cacheApiStore, keyValueStore, kvStore } from 'fetchcoil/stores'
import { describe, expect, test } from 'vitest'
import { fakeCacheApi } from '../support/fake-cache-api.js'
import { fakeKv } from '../support/fake-kv.js'
import { counting, locationOver } from '../support/location.js'

const FULL = new Error('The quota is used up')
const LIST = 'https://shop.test/list'

function mapBackend() {
  const held = new Map()
  return {
    read: (key) => held.get(key),
    write: (key, bytes) => held.set(key, bytes),
    delete: (key) => held.delete(key),
    clear: (prefix) => [...held.keys()].map((key) => key.startsWith(prefix) && held.delete(key)),
  }
}

const origin = () =>
  counting((url, init) => {
    if (init.method === 'POST') return { 'cache-group-invalidation': '"g"' }
    if (init.method === 'PUT') throw new TypeError('fetch failed')
    return url === LIST ? { 'cache-groups': '"g"' } : {}
  })

describe.each([
  ['kvStore', kvStore, () => fakeKv().at('here'), 'put'],
  ['cacheApiStore', cacheApiStore, fakeCacheApi, 'put'],
  ['keyValueStore', keyValueStore, mapBackend, 'write'],
])('when %s refuses every write', (_, storeOver, createBackend, write) => {
  /** Gives new processes over a backend that holds `list`, which is in a group, and `other`. */
  async function fill(options) {
    const backend = createBackend()
    const fetch = origin()
    const fresh = () => locationOver(storeOver(backend), fetch, options)
    for (const path of ['list', 'other']) await fresh().text(path)
    backend[write] = () => Promise.reject(FULL)
    return fresh
  }

  const allowFull = (error) => expect(error).toBe(FULL)

  test.concurrent.each([
    ['a write that names its group', ({ text }) => text('add', { method: 'POST' })],
    ['a write to it', ({ text }) => text('list', { method: 'DELETE' })],
    ['a write that got no answer', ({ text }) => text('list', { method: 'PUT' }).catch(() => {})],
    ['its URL', ({ invalidate }) => invalidate(LIST).catch(allowFull)],
    ['its partitions', ({ invalidate }) => invalidate(LIST).catch(allowFull), { partition: () => 'a' }],
    ['its group', ({ invalidate }) => expect(invalidate({ group: 'g' })).rejects.toBe(FULL)],
  ])('other processes miss an entry, and no other, after %s', async (_, drop, options) => {
    const fresh = await fill(options)
    const writer = fresh()
    await drop(writer)
    await writer.settle()
    expect(await fresh().text('list')).not.toBe('v1')
    expect(await fresh().text('other')).toBe('v2')
  })

  test.concurrent.each([
    ['its prefix', ({ invalidate }) => invalidate({ prefix: LIST })],
    ['a clear', ({ clear }) => clear()],
  ])('other processes miss an entry after %s', async (_, drop) => {
    const fresh = await fill()
    await drop(fresh()).catch(allowFull)
    expect(await fresh().text('list')).toBe('v3')
  })

  test('an entry whose replacement cannot be written is kept, for when the network is down', async () => {
    const fresh = await fill()
    expect(await fresh().text('other', { cache: 'reload' })).toBe('v3')
    expect(await fresh().text('other', { cache: 'only-if-cached' })).toBe('v2')
  })
})

test('a clear makes room in a full Cache that can be listed, and resolves', async () => {
  const cache = fakeCacheApi()
  const { held, put } = cache
  cache.keys = async () => [...held.keys()].map((url) => ({ url }))
  const { text, clear } = locationOver(cacheApiStore(cache), counting())
  for (const path of 'abc') await text(path)
  const room = held.size
  cache.put = (url, response) => (held.size < room ? put(url, response) : Promise.reject(FULL))
  await clear()
  expect([await text('a'), await text('a')]).toEqual(['v4', 'v4'])
})
