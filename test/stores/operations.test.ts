import { memoryStore } from 'fetchcoil'
import { cacheApiStore, keyValueStore, kvStore } from 'fetchcoil/stores'
import { describe, expect, test } from 'vitest'
import { fakeCacheApi } from '../support/fake-cache-api.js'
import { fakeKv } from '../support/fake-kv.js'
import { counting, locationOver } from '../support/location.js'
import { documentedOperations, measureOperations, tally } from '../support/operations.js'

test('kvStore costs what the manual says', async () => {
  const kv = fakeKv().at('here')
  const counts = () => tally(kv.calls, ['get', 'list'], ['put'], ['delete'])
  expect(await measureOperations(() => kvStore(kv), counts)).toEqual(documentedOperations('kvStore'))
})

test('cacheApiStore costs what the manual says', async () => {
  const cache = fakeCacheApi()
  const counts = () => tally(cache.calls, ['match'], ['put'], ['delete'])
  expect(await measureOperations(() => cacheApiStore(cache), counts)).toEqual(
    documentedOperations('cacheApiStore'),
  )
})

test.each([
  ['memoryStore', (backend) => backend],
  ['keyValueStore', keyValueStore],
])('%s costs what the manual says', async (name, toStore) => {
  const memory = memoryStore()
  const calls = []
  const counted = ['read', 'write', 'delete', 'clear'].map((method) => [
    method,
    (...values) => calls.push(method) && memory[method](...values),
  ])
  const counts = () => tally(calls, ['read'], ['write'], ['delete', 'clear'])
  expect(
    await measureOperations(() => toStore({ ...memory, ...Object.fromEntries(counted) }), counts),
  ).toEqual(documentedOperations(name))
})

const COUNTED = {
  kvStore: (kv = fakeKv().at('here')) => [kvStore(kv), () => tally(kv.calls, ['get'], ['put'])],
  cacheApiStore: (cache = fakeCacheApi()) => [
    cacheApiStore(cache),
    () => tally(cache.calls, ['match'], ['put']),
  ],
}

describe.each(Object.entries(COUNTED))('on %s', (_, create) => {
  test.each([
    ['a partition adds one read', { partition: (call) => call.headers.get('x-tenant') }, {}, 1],
    ['a group adds two reads', {}, { 'cache-groups': '"g"' }, 2],
  ])('%s to a miss and to a hit', async (_, options, headers, added) => {
    const [store, takeCounts] = create()
    const { text } = locationOver(
      store,
      counting(() => headers),
      options,
    )
    const ask = (name) => text(options.partition ? 'a' : name, { headers: { 'x-tenant': name } })
    // On the Cache API, the first miss also writes the records.
    await ask('first')
    takeCounts()
    await ask('second')
    const miss = takeCounts()
    await ask('second')
    expect([miss, takeCounts()]).toEqual([
      [2 + added, 1],
      [3 + added, 0],
    ])
  })
})

test('on the Cache API, a first miss in 11 groups stays within the 50 subrequests of the free plan', async () => {
  const cache = fakeCacheApi()
  const groups = Array.from({ length: 11 }, (_, index) => `g${index}`)
  const { text } = locationOver(cacheApiStore(cache), counting())
  expect([await text('a', { groups }), cache.calls.length + 1 <= 50, await text('a', { groups })]).toEqual([
    'v1',
    true,
    'v1',
  ])
})
