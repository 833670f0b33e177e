import { memoryStore } from 'fetchcoil'
import { cacheApiStore, keyValueStore, kvStore } from 'fetchcoil/stores'
import { expect, test } from 'vitest'
import { fakeCacheApi } from '../support/fake-cache-api.js'
import { fakeKv } from '../support/fake-kv.js'
import { runModel } from '../support/model/verdict.js'

const SEED = Number(process.env.SEED ?? 1)
const LAG = 30
const twice = (store) => [store, store]

function overMap(map = new Map()) {
  return keyValueStore({
    read: async (key) => map.get(key),
    write: async (key, bytes) => map.set(key, bytes),
    delete: async (key) => map.delete(key),
    async clear(prefix) {
      for (const key of map.keys()) if (key.startsWith(prefix)) map.delete(key)
    },
  })
}

// KV's second between two writes is shortened with its lag, or a run would hold few of them.
const inLocations = (kv) => ['paris', 'lima'].map((name) => ({ ...kvStore(kv.at(name)), writeInterval: 5 }))
const inIsolates = (cache) => [cacheApiStore(cache), cacheApiStore(cache)]

const STORES = [
  ['memoryStore', () => twice(memoryStore()), 0],
  ['keyValueStore', () => twice(overMap()), 0],
  ['cacheApiStore', () => inIsolates(fakeCacheApi()), 0],
  ['kvStore in locations that lag', () => inLocations(fakeKv({ lag: LAG })), LAG + 1],
]

for (const [name, createStores, lag] of STORES) {
  test.each([false, true])(
    `over ${name}, nobody gets a wrong or an invalidated body (partitioned: %s)`,
    async (isPartitioned) => {
      const { faults, hits, hitsByRule, hitsOfQueries, invalidations } = await runModel(createStores(), {
        seed: SEED,
        lag,
        isPartitioned,
      })
      expect(faults).toEqual([])
      expect(hits).toBeGreaterThan(10)
      expect(hitsByRule).toBeGreaterThan(10)
      expect(hitsOfQueries).toBeGreaterThan(0)
      expect(invalidations).toBeGreaterThan(5)
    },
    120_000,
  )
}
