import { setTimeout } from 'node:timers/promises'
import { expect } from '@playwright/test'
import { redisStore } from 'fetchcoil/stores'
import { storeContract } from 'fetchcoil/testing'
import { counting, locationOver } from '../../test/support/location.js'
import { clients } from './clients.js'
import { test } from './fixtures.js'
import { startCluster, startClusterNode, startSentinel } from './topologies.js'

const grouped = () => ({ 'cache-groups': '"g"' })

async function expectToWork(client) {
  for (const { name, run } of storeContract(() => redisStore(client), ['clear'])) await test.step(name, run)
  const origin = counting(grouped)
  const fresh = () => locationOver(redisStore(client), origin, { partition: () => 'tenant' })
  let version = 1
  for (const target of ['https://shop.test/a', { prefix: 'https://shop.test/' }, { group: 'g' }]) {
    expect([await fresh().text('a'), await fresh().text('a')]).toEqual([`v${version}`, `v${version++}`])
    await fresh().invalidate(target)
  }
  expect(await fresh().text('a')).toBe('v4')
}

async function withClient(library, { port }, options, use) {
  const { client, close } = await clients[library](port, options)
  await use(client).finally(close)
}

for (const library of ['redis 4', 'redis 5', 'ioredis with auto-pipelining']) {
  test(`it works over ${library}`, async ({ stage }) =>
    expectToWork((await stage.connect({}, library)).client))
}

test('it works under Sentinel', async () => {
  const redis = await startSentinel()
  try {
    for (const library of ['redis sentinel', 'redis 5 sentinel', 'ioredis sentinel'])
      await withClient(library, redis, { keyPrefix: 'app:' }, expectToWork)
  } finally {
    await redis.close()
  }
})

test('it works on a cluster, and a clear reaches a new master while that takes over its first slot', async () => {
  const redis = await startCluster()
  const {
    masters: [first],
    spare,
  } = redis
  try {
    await withClient('redis 4 cluster', redis, {}, expectToWork)
    await withClient('ioredis cluster', redis, { enableAutoPipelining: true }, expectToWork)
    for (const library of ['redis cluster', 'redis 5 cluster']) {
      await withClient(library, redis, { minimizeConnections: true }, (client) =>
        redisStore(client).clear(''),
      )
      for (const { admin } of redis.masters) expect(await admin.dbsize()).toBe(0)
    }
    for (const library of ['redis cluster', 'redis 5 cluster', 'ioredis cluster']) {
      await withClient(library, redis, { keyPrefix: 'app:' }, async (client) => {
        await expectToWork(client)
        const { text, clear } = locationOver(redisStore(client), counting())
        for (let index = 0; index < 30; index++) await text(`${index}`)
        const [key] = await first.admin.keys('*fetchcoil:*')
        const slot = await first.admin.cluster('KEYSLOT', key)
        let clearing
        await redis.migrate(slot, first, spare, async () => {
          clearing = clear()
          await Promise.race([clearing, setTimeout(300)])
        })
        await clearing
        for (const { admin } of [...redis.masters, spare])
          expect(await admin.keys('*fetchcoil:*')).toEqual([])
        await redis.migrate(slot, spare, first)
      })
    }
  } finally {
    await redis.close()
  }
})

test('a clear on a cluster works when a master has been replaced since the client last looked', async () => {
  const redis = await startCluster()
  const libraries = ['redis cluster', 'redis 5 cluster', 'ioredis cluster']
  const connections = await Promise.all(libraries.map((library) => clients[library](redis.port)))
  try {
    await redis.failOver()
    for (const [index, { client }] of connections.entries()) {
      const { text, clear } = locationOver(redisStore(client), counting())
      await test.step(libraries[index], () => clear())
      expect([await text('a'), await text('a')]).toEqual(['v1', 'v1'])
    }
  } finally {
    await Promise.all(connections.map(({ close }) => close()))
    await redis.close()
  }
})

test('it works through a plain client on a server that refuses keys of different slots', async () => {
  const node = await startClusterNode()
  try {
    await node.admin.cluster('ADDSLOTSRANGE', 0, 16_383)
    await expect.poll(() => node.admin.cluster('INFO')).toContain('cluster_state:ok')
    await withClient('redis', node, {}, expectToWork)
  } finally {
    await node.close()
  }
})

test('a removal that Redis refuses for good rejects, and the cache goes on', async ({
  stage: { admin, client },
}) => {
  await admin.acl('SETUSER', 'default', '-scan')
  const { text, clear } = locationOver(redisStore(client), counting())
  await expect(clear()).rejects.toThrow('NOPERM')
  expect([await text('a'), await text('a')]).toEqual(['v1', 'v1'])
})

test('it caches with only the commands that the first release needed', async ({
  stage: { admin, client },
}) => {
  await admin.acl('SETUSER', 'default', '-@all', '+get', '+set', '+unlink', '+scan')
  const origin = counting()
  const fresh = () => locationOver(redisStore(client), origin)
  expect([await fresh().text('a'), await fresh().text('a')]).toEqual(['v1', 'v1'])
  await fresh().clear()
  expect(await fresh().text('a')).toBe('v2')
})

test('a removal that keeps failing holds back only what it covers, and is made up for', async ({ stage }) => {
  const { admin, client } = stage
  const origin = counting()
  const { text, invalidate } = locationOver(redisStore(client), origin)
  for (const path of ['kept', 'gone']) await text(path)
  await admin.config('SET', 'min-replicas-to-write', '1')
  await expect(invalidate('https://shop.test/gone')).rejects.toThrow('NOREPLICAS')
  expect(await text('kept')).toBe('v1')
  await admin.config('SET', 'min-replicas-to-write', '0')
  await expect.poll(() => admin.keys('*gone*')).toEqual([])
})

test('a process that pauses with a command out does not take Redis for silent', async ({
  stage: { client },
}) => {
  const store = redisStore(client)
  const pending = store.read('a')
  await new Promise((resolve) => process.nextTick(resolve))
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1600)
  expect(await Promise.all([pending, store.read('b')])).toEqual([undefined, undefined])
})

for (const [name, target, options] of [
  ['its URL', 'https://shop.test/a'],
  ['its URL in every partition', 'https://shop.test/a', { partition: () => 'tenant' }],
  ['a prefix', { prefix: 'https://shop.test/' }],
  ['its group', { group: 'g' }],
]) {
  test(`a response that is on its way when another process invalidates ${name} is never served`, async ({
    stage,
  }) => {
    const fresh = (fetch) => locationOver(redisStore(stage.client), fetch, options)
    const origin = counting(grouped)
    const slow = fresh(async (url) => {
      const response = await origin(url)
      if ((await response.clone().text()) === 'v1') await fresh().invalidate(target)
      return response
    })
    expect([await slow.api('a').text(), await slow.text('a'), await fresh(origin).text('a')]).toEqual([
      'v1',
      'v2',
      'v2',
    ])
  })
}

test('the eviction of any one key brings no invalidated entry back', async ({ stage: { admin, client } }) => {
  const origin = counting(grouped)
  const fresh = () => locationOver(redisStore(client), origin, { partition: () => 'tenant' })
  for (const [target, evicted] of [
    ['https://shop.test/a', '*(partitions)'],
    [{ group: 'g' }, '*(group)'],
  ]) {
    const old = await fresh().text('a')
    await fresh().invalidate(target)
    await admin.del(await admin.keys(evicted))
    expect(await fresh().text('a')).not.toBe(old)
  }
})
