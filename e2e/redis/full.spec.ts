import { expect } from '@playwright/test'
import { redisStore } from 'fetchcoil/stores'
import { counting, locationOver } from '../../test/support/location.js'
import { LIBRARIES, test } from './fixtures.js'

const fill = (admin) => admin.config('SET', 'maxmemory-policy', 'noeviction', 'maxmemory', '1')
const makeRoom = (admin) => admin.config('SET', 'maxmemory', '0')

function shop() {
  return counting((url, init) => {
    if (init.method === 'POST') return { 'cache-group-invalidation': '"g"' }
    if (init.method === 'PUT') throw new TypeError('fetch failed')
    return url.endsWith('list') ? { 'cache-groups': '"g"' } : {}
  })
}

for (const library of LIBRARIES) {
  test.describe(`when Redis is full, over ${library}`, () => {
    test.use({ library })

    for (const [name, drop, options] of [
      ['a write that names its group', ({ text }) => text('add', { method: 'POST' })],
      ['a write to it', ({ text }) => text('list', { method: 'DELETE' })],
      ['a write that got no answer', ({ text, settle }) => text('list', { method: 'PUT' }).catch(settle)],
      ['its group', ({ invalidate }) => invalidate({ group: 'g' })],
      ['its URL', ({ invalidate }) => invalidate('https://shop.test/list')],
      ['its partitions', ({ invalidate }) => invalidate('https://shop.test/list'), { partition: () => 'a' }],
      ['its prefix', ({ invalidate }) => invalidate({ prefix: 'https://shop.test/l' })],
    ]) {
      test(`other processes miss an entry, and no other, after ${name}`, async ({ stage }) => {
        const origin = shop()
        const fresh = () => locationOver(redisStore(stage.client), origin, options)
        for (const path of ['list', 'other']) await fresh().text(path)
        await fill(stage.admin)
        await drop(fresh())
        expect(await fresh().text('list')).not.toBe('v1')
        expect(await fresh().text('other')).toBe('v2')
      })
    }

    test('a clear empties it', async ({ stage: { admin, client } }) => {
      const { text, clear } = locationOver(redisStore(client), shop())
      await text('list')
      await fill(admin)
      await clear()
      expect(await admin.dbsize()).toBe(0)
    })

    test('a response that was on its way is not stored once there is room', async ({ stage }) => {
      const origin = shop()
      const fresh = (fetch = origin) => locationOver(redisStore(stage.client), fetch)
      await fresh().invalidate({ group: 'earlier' })
      const slow = fresh(async (url, init) => {
        const { client, close } = await stage.connect()
        await fill(stage.admin)
        await locationOver(redisStore(client)).invalidate({ group: 'g' })
        await close()
        await makeRoom(stage.admin)
        return origin(url, init)
      })
      expect([await slow.text('list'), await fresh().text('list')]).toEqual(['v1', 'v2'])
    })

    test("a group's invalidation is recorded once there is room", async ({ stage: { admin, client } }) => {
      await fill(admin)
      await locationOver(redisStore(client)).invalidate({ group: 'g' })
      await makeRoom(admin)
      await expect.poll(() => admin.keys('*(group)')).toEqual(['fetchcoil:v1: g (group)'])
    })
  })
}
