import { memoryStore } from 'fetchcoil'
import { expect, test } from 'vitest'
import { FRESH, gate, setUp, until } from '../harness.js'

const writesGet =
  (answer) =>
  ({ method }) =>
    method === 'GET' ? { headers: FRESH } : answer

test.each([
  ['PUT', 204, 'v3'],
  ['DELETE', 200, 'v3'],
  ['PURGE', 200, 'v3'],
  ['POST', 400, 'v1'],
  ['PATCH', 500, 'v1'],
  ['PROPFIND', 207, 'v1'],
])('after a %s answered %i, a GET gives %s', async (method, status, body) => {
  const { text, outcomes } = await setUp(writesGet({ status }))
  await text()
  await text({ method })
  expect(await text()).toBe(body)
  expect(outcomes()[1]).toBe('unacceptable')
})

test("one user's write invalidates every variant", async () => {
  const { text } = await setUp(FRESH, { shared: false })
  await text({ headers: { cookie: 'ada' } })
  await text({ method: 'PUT', headers: { cookie: 'bob' }, cache: 'no-store' })
  expect(await text({ headers: { cookie: 'ada' } })).toBe('v3')
})

test('Location and Content-Location are invalidated on the same origin only', async () => {
  const other = await setUp(FRESH)
  const { text } = await setUp(
    writesGet({ status: 201, headers: { location: 'b#x', 'content-location': other.origin.url } }),
  )
  await text({}, '/list/b')
  await text({}, other.origin.url)
  await text({ method: 'POST' }, '/list/a')
  expect([await text({}, '/list/b'), await text({}, other.origin.url)]).toEqual(['v3', 'v1'])
})

test('a write that is redirected invalidates both ends', async () => {
  const { text } = await setUp(writesGet({ status: 303, headers: { location: '/list' } }))
  await text()
  await text({}, '/list')
  await text({ method: 'POST' })
  expect([await text(), await text({}, '/list')]).toEqual(['v5', 'v6'])
})

test('a write that got no answer makes the entry need validation, but leaves it for offline use', async () => {
  const { text, origin } = await setUp(({ method }, _, response) =>
    method === 'GET' ? { headers: FRESH } : void response.destroy(),
  )
  await text()
  await expect(text({ method: 'PUT' })).rejects.toThrow()
  expect(await text()).toBe('v3')
  await origin.close()
  await expect(text({ method: 'PUT' })).rejects.toThrow()
  expect(await text()).toBe('v3')
})

test.each([
  [{ ...FRESH, 'content-location': '/' }, 'v1'],
  [{ ...FRESH, 'content-location': '/other' }, 'v2'],
  [{ 'content-location': '/', etag: '"a"' }, 'v2'],
  [FRESH, 'v2'],
])('after a POST answered with %j, a GET gives %s', async (headers, body) => {
  const { text } = await setUp(headers, { defaultTtl: 5000 })
  await text({ method: 'POST' })
  expect(await text()).toBe(body)
  expect(await text({ method: 'POST' })).not.toBe(body)
})

test('invalidate() drops one URL or a prefix, and clear() drops all', async () => {
  const { text, cache, origin, store } = await setUp(FRESH)
  const all = async () => [await text({}, '/a'), await text({}, '/a/1'), await text({}, '/b')]
  await all()
  await cache.invalidate(new URL('/a#part', origin.url))
  expect(await all()).toEqual(['v4', 'v2', 'v3'])
  await cache.invalidate({ prefix: `${origin.url}/a` })
  expect(await all()).toEqual(['v5', 'v6', 'v3'])
  await cache.clear()
  expect(store.stats()).toEqual({ entries: 0, bytes: 0 })
})

test.each([['/relative'], [undefined], [{}], [/a/], [{ prefix: 7 }]])(
  'invalidate(%j) says what it needs',
  async (target) => {
    const { cache } = await setUp(FRESH)
    await expect(cache.invalidate(target)).rejects.toThrow('an absolute http(s) URL')
  },
)

test('a key of its own joins URLs for reads, writes and invalidate()', async () => {
  const key = (url) => {
    url.searchParams.delete('utm')
    return url
  }
  const { api, text, cache, origin } = await setUp(FRESH, { key })
  await text({}, '/?utm=1')
  const hit = await api('/?utm=2')
  expect([hit.url, await hit.text()]).toEqual([`${origin.url}/?utm=2`, 'v1'])
  await text({ method: 'PUT' }, '/?utm=3')
  expect(await text()).toBe('v3')
  await cache.invalidate(`${origin.url}/?utm=4`)
  expect(await text()).toBe('v4')
})

const INVALIDATIONS = {
  'a write': ({ text }) => text({ method: 'PUT' }),
  'invalidate()': ({ cache, origin }) => cache.invalidate(origin.url),
  'clear()': ({ cache }) => cache.clear(),
}

for (const [name, invalidate] of Object.entries(INVALIDATIONS)) {
  test.each(['headers', 'body'])(
    `a GET that awaits its %s during ${name} does not bring the old value back`,
    async (stage) => {
      const release = gate()
      const context = await setUp(async (_, count, response) => {
        if (count > 1) return { headers: FRESH, body: 'new' }
        response.writeHead(200, FRESH)
        if (stage === 'body') response.write('o')
        await release
        response.end('ld')
      })
      const slow = context.text()
      await until(() => (stage === 'body' ? context.last() : context.origin.requests[0]))
      await invalidate(context)
      release.open()
      await slow
      await context.settle()
      expect(context.store.stats().entries).toBe(0)
      expect(await context.text()).toBe('new')
    },
  )

  test(`a store write that lands after ${name} is deleted again`, async () => {
    const memory = memoryStore()
    const [began, release] = [gate(), gate()]
    const write = async (...parts) => {
      began.open()
      await release
      memory.write(...parts)
    }
    const context = await setUp(FRESH, { store: { ...memory, write } })
    await context.text()
    await began
    await invalidate(context)
    release.open()
    await context.settle()
    expect(memory.stats().entries).toBe(0)
  })
}

test('of two GETs that cross, the later one stays', async () => {
  const release = gate()
  const { text, origin } = await setUp(async (_, count) => {
    if (count === 1) await release
    return { headers: FRESH }
  })
  const slow = text()
  await until(() => origin.requests[0])
  await text({ cache: 'reload' })
  release.open()
  expect([await slow, await text()]).toEqual(['v1', 'v2'])
})

test("an address is taken as the cache's clients take it, under their baseUrl", async () => {
  const { api, cache, origin } = await setUp(FRESH)
  await expect(cache.invalidate('users/7')).rejects.toThrow('no call has shown this cache a baseUrl')
  const v1 = api.extend({ baseUrl: `${origin.url}/v1` })
  const both = async () => [await v1('users/7').text(), await v1('teams/7').text()]
  await both()
  await cache.invalidate('users/7')
  expect(await both()).toEqual(['v3', 'v2'])
  await cache.invalidate({ prefix: '/teams/' })
  expect(await both()).toEqual(['v3', 'v4'])
})
