// During a deploy, servers of 0.2.0 and of this release share a store.
import * as client from 'fetchcoil'
import * as stores from 'fetchcoil/stores'
import { fakeCacheApi } from '../../test/support/fake-cache-api.js'
import { fakeKv } from '../../test/support/fake-kv.js'
import { buildRelease, hasReleases } from '../support/releases.js'
import { test } from './fixtures.js'

const { expect } = test

test.skip(!hasReleases(), "0.2.0 is built from git's history")

/** Each opens one backend, and gives what makes a release's store over it. */
const BACKENDS = {
  Redis: (stage) => (release) => release.redisStore(stage.client),
  KV(_, kv = fakeKv().at('here')) {
    return (release) => ({ ...release.kvStore(kv), writeInterval: 0 })
  },
  'the Cache API':
    (_, cache = fakeCacheApi()) =>
    (release) =>
      release.cacheApiStore(cache),
  'a key-value store':
    (_, map = new Map()) =>
    (release) =>
      release.keyValueStore({
        read: (key) => map.get(key),
        write: (key, bytes) => map.set(key, bytes),
        delete: (key) => map.delete(key),
      }),
}

/** A server of each release. The origin's Cache-Control is a URL's query, and it counts its reads. */
async function startServers(storeOf) {
  const { library } = await buildRelease('0.2.0')
  const earlier = await import(`data:text/javascript;base64,${Buffer.from(library).toString('base64')}`)
  const origin = { isDown: false, reads: 0 }
  const failures = []
  async function fetch(url, { method }) {
    if (origin.isDown) throw new TypeError('fetch failed')
    const headers = { 'cache-control': decodeURIComponent(new URL(url).search.slice(1)) }
    return new Response(method === 'PUT' ? 'written' : `v${++origin.reads}`, { headers })
  }
  function start(release, options) {
    const work = []
    const cached = release.cache({
      store: storeOf(release),
      staleIfOffline: 'always',
      waitUntil: (each) => work.push(each),
      ...options,
    })
    const record = release.instrument(
      ({ type, error }) => type === 'store-error' && failures.push(error.message),
    )
    const api = release.createClient({ baseUrl: 'https://api.test', fetch, use: [record, cached] })
    async function text(path, init) {
      const body = await api(path, init)
        .text()
        .catch(() => 'failed')
      while (work.length > 0) await work.shift()
      // The two releases have a clock each, and one cannot tell which came first within a millisecond.
      await new Promise((resolve) => setTimeout(resolve, 3))
      return body
    }
    return { text, invalidate: cached.invalidate }
  }
  const rules = [
    { match: '/edit', invalidates: ['all'] },
    { match: '/', ttl: 600_000, groups: ['all'] },
  ]
  const current = { ...client, ...stores }
  return { origin, failures, old: start(earlier), plain: start(current), ruled: start(current, { rules }) }
}

const QUERY = { method: 'POST', safe: true, body: 'query' }

for (const [name, open] of Object.entries(BACKENDS)) {
  test(`over ${name}, 0.2.0 serves nothing that only a rule allowed, and finds nothing corrupt`, async ({
    stage,
  }) => {
    const { origin, failures, old, ruled } = await startServers(open(stage))
    for (const path of ['a?no-store', 'a?private', 'a?public, max-age=0, must-revalidate']) {
      const [got, queried] = [await ruled.text(path), await ruled.text(path, QUERY)]
      origin.isDown = true
      expect([await old.text(path), await old.text(path, { cache: 'force-cache' })]).toEqual([
        'failed',
        'failed',
      ])
      origin.isDown = false
      expect(await old.text(path)).not.toBe(got)
      expect([await ruled.text(path), await ruled.text(path, QUERY)]).toEqual([got, queried])
    }
    expect(failures).toEqual([])
  })

  test(`over ${name}, each release serves what the other stored by the origin's headers`, async ({
    stage,
  }) => {
    const { failures, old, plain } = await startServers(open(stage))
    expect([await old.text('a?max-age=600'), await plain.text('a?max-age=600')]).toEqual(['v1', 'v1'])
    expect([await plain.text('b?max-age=600'), await old.text('b?max-age=600')]).toEqual(['v2', 'v2'])
    expect(failures).toEqual([])
  })

  test(`over ${name}, each release's invalidations hold for the other`, async ({ stage }) => {
    const { origin, failures, old, plain, ruled } = await startServers(open(stage))
    const both = async () => [await ruled.text('a?no-store'), await ruled.text('a?no-store', QUERY)]
    async function writeUnanswered() {
      origin.isDown = true
      await old.text('a?no-store', { method: 'PUT' })
      origin.isDown = false
    }
    for (const drop of [
      () => old.text('a?no-store', { method: 'PUT' }),
      () => old.invalidate('https://api.test/a?no-store'),
      () => old.invalidate({ group: 'all' }),
      writeUnanswered,
    ]) {
      const before = await both()
      expect(await both(), String(drop)).toEqual(before)
      await drop()
      await old.text('pause?no-store')
      expect(
        (await both()).filter((text) => before.includes(text)),
        String(drop),
      ).toEqual([])
    }

    const grouped = await plain.text('b?max-age=600', { groups: ['all'] })
    expect(await old.text('b?max-age=600')).toBe(grouped)
    await ruled.text('edit', { method: 'PUT' })
    expect(await old.text('b?max-age=600')).not.toBe(grouped)
    expect(failures).toEqual([])
  })
}
