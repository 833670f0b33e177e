import {
  allOf,
  appFiles,
  buildCaches,
  expect,
  expectDeploys,
  settle,
  test,
  versionsIn,
} from '../../support/precache.js'
import { fetchIn, openCached, register, registrationsIn } from '../../support/worker.js'

const isReady = (tab) => tab.evaluate(() => worker.ready)
const hasty = async (version = 'one') => ({
  ...(await appFiles(version, { register: { timeout: 50 } })),
  'large.txt': version.repeat(100_000),
})

/** Keeps the host from answering `path`, until the function that this returns is called. */
function hold(host, path) {
  let release
  const released = new Promise((resolve) => {
    release = () => resolve(false)
  })
  host.routes[path] = () => released
  return release
}

const whenAsked = (host, path) =>
  expect.poll(() => host.requests.some(({ url }) => url.startsWith(path))).toBe(true)

test('ready and onProgress follow a first install that outlasts the timeout', async ({
  host,
  publish,
  visit,
}) => {
  const files = await hasty()
  const total = Object.values(files).reduce((sum, text) => sum + Buffer.byteLength(text), 0)
  await publish(files)
  let finish
  host.routes['/large.txt'] = (_request, response) => {
    response
      .writeHead(200, { 'content-type': 'text/plain', 'x-content-type-options': 'nosniff' })
      .write(files['large.txt'].slice(0, 200_000))
    finish = () => response.end(files['large.txt'].slice(200_000))
  }
  const tab = await visit()
  await tab.evaluate(() => {
    Object.assign(window, { heard: [], state: worker.reason })
    worker.onProgress((progress) => heard.push(progress))
    worker.onProgress(() => errors.push('stopped'))()
    errors.splice(0)
    worker.ready.then((isReady) => Object.assign(window, { state: isReady }))
  })
  await expect.poll(() => tab.evaluate(() => heard.at(-1)?.loaded ?? 0)).toBeGreaterThan(150_000)
  expect(await tab.evaluate(() => [state, heard.at(-1).loaded < heard.at(-1).total])).toEqual([
    'timeout',
    true,
  ])
  finish()
  expect(await isReady(tab)).toBe(true)
  const loads = await tab.evaluate(() => heard.map(({ loaded }) => loaded))
  expect([loads, loads.at(-1)]).toEqual([loads.toSorted((one, other) => one - other), total])
  const late = await tab.evaluate(() => {
    worker.onProgress((progress) => errors.push(progress))
    return errors
  })
  expect(late).toEqual([{ loaded: total, total }])
  host.isOffline = true
  const next = await visit()
  expect([await versionsIn(next), await isReady(next)]).toEqual([allOf('one'), true])
  await next.evaluate(() => worker.checkForDeploy())
})

test("after a deploy, ready waits for the page's own build", async ({ host, publish, visit }) => {
  await publish(appFiles('one'))
  await settle(await visit())
  await publish(appFiles('two'))
  expect(await isReady(await visit())).toBe(true)
  host.isOffline = true
  expect(await versionsIn(await visit())).toEqual(allOf('two'))
})

test('ready is false with no precache, with no worker, and when evicted files cannot come back', async ({
  open,
  host,
  publish,
  visit,
}) => {
  expect(await isReady((await openCached(open)).tab)).toBe(false)
  const { tab: bare } = await open()
  await bare.evaluate(() => void delete Navigator.prototype.serviceWorker)
  await register(bare)
  expect(
    await bare.evaluate(async () => [
      await worker.ready,
      typeof worker.onProgress(() => {}),
      (await worker.checkForDeploy()) ?? null,
    ]),
  ).toEqual([false, 'function', null])

  await publish(appFiles('one'))
  const tab = await visit()
  await settle(tab)
  host.isOffline = true
  await tab.evaluate(async ([name]) => (await caches.open(name)).delete('/data.json'), await buildCaches(tab))
  await expect.poll(async () => isReady(await visit())).toBe(false)
})

for (const slow of ['/large.txt', '/fetchcoil-worker.js']) {
  test(`setUser and invalidate hold while ${slow} keeps the first install waiting`, async ({
    host,
    publish,
    visit,
  }) => {
    const versions = { '/mine': 0, '/list': 0 }
    for (const [path, policy] of [
      ['/mine', 'private'],
      ['/list', 'public'],
    ]) {
      host.routes[path] = (_request, response) =>
        response.writeHead(200, { 'cache-control': `${policy}, max-age=600` }).end(`v${++versions[path]}`)
    }
    await publish(hasty())
    const release = hold(host, slow)
    const tab = await visit()
    await whenAsked(host, slow)
    const read = async () => [(await fetchIn(tab, '/mine')).text, (await fetchIn(tab, '/list')).text]
    expect(await read()).toEqual(['v1', 'v1'])
    await tab.evaluate(() =>
      Promise.all([worker.setUser('ada'), worker.setUser('bob'), worker.invalidate('/list')]).then(() => {}),
    )
    release()
    expect(await isReady(tab)).toBe(true)
    expect(await read()).toEqual(['v2', 'v2'])
    await tab.evaluate(() => worker.setUser('bob'))
    expect(await read()).toEqual(['v2', 'v2'])
  })
}

test('unregister ends a first install, and leaves nothing', async ({ host, publish, visit }) => {
  await publish(hasty())
  hold(host, '/large.txt')
  const tab = await visit()
  await whenAsked(host, '/large.txt')
  await tab.evaluate(() => worker.unregister())
  await expect.poll(() => registrationsIn(tab)).toBe(0)
  expect([await buildCaches(tab), await isReady(tab), await tab.evaluate(() => errors)]).toEqual([
    [],
    false,
    [],
  ])
  host.routes = {}
  expect(await isReady(await visit())).toBe(true)
})

test('checkForDeploy finds a deploy, and onProgress tells of its download', async ({ publish, visit }) => {
  await publish(appFiles('one'))
  await settle(await visit())
  const tab = await visit()
  await settle(tab)
  await tab.evaluate(() => void worker.onProgress((progress) => errors.push(progress)))
  expect(await tab.evaluate(() => errors)).toEqual([])
  await publish(hasty('two'))
  await tab.evaluate(() => worker.checkForDeploy())
  await expectDeploys(tab, 1)
  const { loaded, total } = await tab.evaluate(() => errors.at(-1))
  expect([loaded, total > 300_000]).toEqual([total, true])
})

test('ready is false after a failed install, until another tab has stored the build', async ({
  host,
  publish,
  visit,
}) => {
  await publish(appFiles('one'))
  host.routes['/data.json'] = (_request, response) => response.writeHead(503).end()
  const tab = await visit()
  expect(await isReady(tab)).toBe(false)
  host.routes = {}
  expect(await isReady(await visit())).toBe(true)
  await expect.poll(() => isReady(tab)).toBe(true)
})

test('checkForDeploy ends on a silent link', async ({ host, publish, visit }) => {
  await publish(appFiles('one'))
  const tab = await visit()
  await settle(tab)
  host.isSilent = true
  expect(await tab.evaluate(() => worker.checkForDeploy().then(() => 'ended'))).toBe('ended')
})
