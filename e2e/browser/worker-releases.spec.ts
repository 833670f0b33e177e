// After a deploy, tabs and workers of two releases meet.

import { expect, test } from '../support/fixtures.js'
import { buildRelease, hasReleases, RELEASES } from '../support/releases.js'
import { readWorker, WORKER_PATH } from '../support/site.js'
import {
  counting,
  deployWorker,
  FRESH,
  fetchIn,
  HIT,
  loadIn,
  register,
  signIn,
  statsIn,
  stored,
} from '../support/worker.js'

test.skip(!hasReleases(), "Earlier releases are built from git's history")

let first
test.beforeAll(async () => {
  first = await buildRelease('0.1.0')
})

function registerAsEarlier(tab) {
  return tab.evaluate(async () => {
    const { registerCacheWorker } = await import('/earlier.js')
    window.worker = await registerCacheWorker({ timeout: 60_000, exclude: ['/_package/'] })
    return { active: worker.active }
  })
}

const registerWithRules = (tab) => register(tab, { rules: [{ match: '/ruled', ttl: 600_000 }] })

const PAIRS = RELEASES.flatMap((version) => [
  [
    `a tab of ${version} with this worker`,
    version,
    ({ library }) => [registerAsEarlier, { '/earlier.js': library }],
  ],
  [
    `this tab with the worker of ${version}`,
    version,
    ({ worker }) => [registerWithRules, { [WORKER_PATH]: worker }],
  ],
])

for (const [name, version, getPair] of PAIRS) {
  test(`${name} caches, invalidates, hears of updates, clears and unregisters`, async ({ open }) => {
    const [registerIn, files] = getPair(await buildRelease(version))
    const fresh = counting()
    const changing = counting({ 'cache-control': 'max-age=0, stale-while-revalidate=600' })
    const { tab } = await open(
      (request, response) => (request.url === '/a' ? fresh : changing)(request, response),
      files,
    )
    const read = async () => (await fetchIn(tab, '/a')).text
    expect(await registerIn(tab)).toEqual({ active: true })
    expect([await read(), await read()]).toEqual(['v1', 'v1'])
    await tab.evaluate(() => worker.invalidate('/a'))
    expect(await read()).toBe('v2')
    await tab.evaluate(() => worker.invalidate({ prefix: '/' }))
    expect(await read()).toBe('v3')

    await tab.evaluate(() => void worker.onUpdate(({ url }) => (window.updated = url)))
    const updated = () => fetchIn(tab, '/news').then(() => tab.evaluate(() => window.updated ?? ''))
    await expect.poll(updated).toContain('/news')
    await tab.evaluate(() => worker.clear())
    expect(await read()).toBe('v4')
    await tab.evaluate(() => worker.unregister())
    expect((await fetchIn(tab, '/a')).cache).toBe(null)
  })
}

test('with the worker of 0.1.0, a new user or a dropped group empties the cache', async ({ open }) => {
  const { tab } = await open(counting(), { [WORKER_PATH]: first.worker })
  await register(tab)
  for (const drop of [() => worker.setUser('ada'), () => worker.invalidate({ group: 'notes' })]) {
    await fetchIn(tab, '/a')
    await stored(tab, 1)
    await tab.evaluate(drop)
    expect((await statsIn(tab)).entries).toBe(0)
  }
})

test('what the worker of 0.1.0 stored still serves, but for what it should not have stored', async ({
  open,
}) => {
  let isDeploying = true
  const handler = ({ url }, response) => {
    const script = { 'content-type': 'text/javascript' }
    if (url === '/data') return response.writeHead(200, FRESH).end('data')
    if (!isDeploying) return response.writeHead(200, script).end('/**/')
    if (url === '/missing.js')
      return response.writeHead(404, { 'last-modified': new Date(0).toUTCString() }).end()
    response.writeHead(200, { 'content-type': 'text/html', 'cache-control': 'max-age=0' }).end('<p>')
  }
  const { site, tab } = await open(handler, { '/earlier.js': first.library, [WORKER_PATH]: first.worker })
  await registerAsEarlier(tab)
  for (const path of ['/data', '/missing.js', '/fallback.js']) await fetchIn(tab, path)
  await stored(tab, 3)

  isDeploying = false
  await deployWorker(site, tab, await readWorker())
  expect(await loadIn(tab, 'script', { src: '/missing.js' })).toBe('load')
  await site.close()
  expect(await fetchIn(tab, '/data')).toEqual({ status: 200, cache: HIT, text: 'data' })
  expect(await loadIn(tab, 'script', { src: '/fallback.js' })).toBe('error')
})

/** Each body names the cookie's user. Every answer but that of `/plain` needs a rule to be reused. */
function careless() {
  const CONTROLS = { '/plain': 'max-age=600', '/ruled/public': 'public, max-age=0, must-revalidate' }
  const origin = { isDown: false, count: 0 }
  origin.handler = ({ url, headers }, response) => {
    if (origin.isDown) return response.destroy()
    const control = CONTROLS[url] ?? 'no-store'
    response
      .writeHead(200, { 'cache-control': control })
      .end(`${/user=(\w+)/.exec(headers.cookie)[1]} ${++origin.count}`)
  }
  return origin
}

for (const version of RELEASES) {
  test(`after a rollback, the worker of ${version} serves nothing that only a rule allowed, and the rest`, async ({
    open,
  }) => {
    const origin = careless()
    const { site, tab } = await open(origin.handler)
    await registerWithRules(tab)
    await signIn(tab, 'ada')
    const read = (path, init) =>
      fetchIn(tab, path, init).then(
        ({ text }) => text,
        () => 'failed',
      )
    for (const path of ['/plain', '/ruled/public', '/ruled/secret']) await read(path)
    await stored(tab, 3)

    await deployWorker(site, tab, (await buildRelease(version)).worker)
    origin.isDown = true
    expect(await read('/plain')).toBe('ada 1')
    for (const path of ['/ruled/public', '/ruled/secret'])
      for (const cache of ['default', 'force-cache'])
        expect(await read(path, { cache })).not.toMatch(cache === 'default' ? 'ada' : 'ada 3')

    // It has taken none for corrupt.
    origin.isDown = false
    await deployWorker(site, tab, await readWorker())
    expect([await read('/ruled/public'), await read('/ruled/secret')]).toEqual(['ada 2', 'ada 3'])
  })
}

test('a change of user under the worker of 0.2.0 removes what a rule has kept', async ({ open }) => {
  const { site, tab } = await open(careless().handler)
  await registerWithRules(tab)
  await signIn(tab, 'ada')
  await fetchIn(tab, '/ruled/public')
  await stored(tab, 1)
  await deployWorker(site, tab, (await buildRelease('0.2.0')).worker)
  await signIn(tab, 'bob')
  await stored(tab, 0)
  await deployWorker(site, tab, await readWorker())
  expect((await fetchIn(tab, '/ruled/public')).text).toBe('bob 2')
})

test('what the worker of 0.2.0 stored is still served offline once a rule is for it', async ({ open }) => {
  const { site, tab } = await open(counting({ 'cache-control': 'max-age=0' }), {
    [WORKER_PATH]: (await buildRelease('0.2.0')).worker,
  })
  await registerWithRules(tab)
  await signIn(tab, 'ada')
  await fetchIn(tab, '/ruled')
  await stored(tab, 1)
  await deployWorker(site, tab, await readWorker())
  await site.close()
  expect((await fetchIn(tab, '/ruled')).text).toBe('v1')
})
