import {
  allOf,
  appFiles,
  becomeVisible,
  buildCaches,
  deploysIn,
  expect,
  expectDeploys,
  hashed,
  restartWorker,
  settle,
  test,
  versionsIn,
} from '../../support/precache.js'
import { readWorker } from '../../support/site.js'

const countBuilds = (tab) => expect.poll(async () => (await buildCaches(tab)).length)

/** Keeps the next install from ending, until the function that this returns is called. */
function holdInstall(host) {
  let release
  const released = new Promise((resolve) => {
    release = () => resolve(false)
  })
  host.routes['/new.txt'] = () => released
  return release
}
const withNewFile = async (version) => ({ ...(await appFiles(version)), 'new.txt': version })

for (const flags of [[], ['--instant']]) {
  test(`each tab keeps its build through two deploys, and one reload gives the new one ${flags}`, async ({
    host,
    publish,
    visit,
  }) => {
    host.cacheControl = (path) => (path.endsWith('.html') ? 'no-cache' : 'max-age=600')
    await publish(appFiles('one'), flags)
    const [first, second] = [await visit(), await visit()]
    await publish(appFiles('two'), flags)
    await becomeVisible(second)
    for (const tab of [first, second]) await expectDeploys(tab, 1)
    const third = await visit('/deep/link')
    await publish(appFiles('three'), flags)
    await becomeVisible(third)
    await expectDeploys(third, 1)
    await expectDeploys(first, 2)

    for (const [tab, version] of [
      [first, 'one'],
      [second, 'one'],
      [third, 'two'],
    ]) {
      await restartWorker(tab)
      expect(await versionsIn(tab)).toEqual(allOf(version))
    }
    await countBuilds(first).toBe(3)
    await third.reload()
    expect(await versionsIn(third)).toEqual(allOf('three'))
    await countBuilds(first).toBe(2)
    await second.close()
    await first.reload()
    expect(await versionsIn(first)).toEqual(allOf('three'))
    await countBuilds(first).toBe(1)
    expect([await deploysIn(first), await deploysIn(third)]).toEqual([0, 0])
  })

  test(`a rollback is a deploy like any other ${flags}`, async ({ host, publish, visit }) => {
    await publish(appFiles('one'), flags)
    const old = await visit()
    await publish(appFiles('two'), flags)
    await becomeVisible(old)
    await expectDeploys(old, 1)
    const tab = await visit()
    await publish(appFiles('one'), flags)
    await becomeVisible(tab)
    await expectDeploys(tab, 1)
    host.isOffline = true
    expect([await versionsIn(old), await versionsIn(tab)]).toEqual([allOf('one'), allOf('two')])
    await tab.reload()
    expect(await versionsIn(tab)).toEqual(allOf('one'))
    expect(await deploysIn(old)).toBe(1)
  })
}

test('the first visit after a deploy is wholly the new build, before that is stored', async ({
  host,
  publish,
  visit,
}) => {
  host.cacheControl = (path) => (path.endsWith('.html') ? 'no-cache' : 'max-age=600')
  await publish(appFiles('one'))
  const old = await visit()
  const release = holdInstall(host)
  await publish(withNewFile('two'))
  const tab = await visit()
  expect([await versionsIn(tab), await versionsIn(old)]).toEqual([allOf('two'), allOf('one')])
  release()
  await expectDeploys(old, 1)
  host.isOffline = true
  await restartWorker(tab)
  expect([await versionsIn(tab), await deploysIn(tab)]).toEqual([allOf('two'), 0])
})

test('so it is while the host still has the old worker', async ({ host, publish, visit }) => {
  await publish(appFiles('one'))
  await visit()
  const oldWorker = host.files.get('fetchcoil-worker.js')
  await publish(appFiles('two'))
  host.files.set('fetchcoil-worker.js', oldWorker)
  const tab = await visit()
  expect([await versionsIn(tab), await deploysIn(tab)]).toEqual([allOf('two'), 0])
})

test('under instant, the first visit after a deploy is wholly the old build, and is told', async ({
  host,
  publish,
  visit,
}) => {
  await publish(appFiles('one'), ['--instant'])
  const tab = await visit()
  // Or its own look for a deploy might find the next one. It stays open, or WebKit might drop the stored build.
  await settle(tab)
  await publish(appFiles('two'), ['--instant'])
  await tab.goto(`${host.url}/?again`)
  expect(await versionsIn(tab)).toEqual(allOf('one'))
  await expectDeploys(tab, 1)
  expect(await versionsIn(tab)).toEqual(allOf('one'))
})

test('a page that a cache kept from before a deploy gets its own files, or gives way to the stored one', async ({
  host,
  publish,
  visit,
}) => {
  host.cacheControl = () => 'max-age=600'
  await publish(appFiles('one'))
  const old = await visit()
  for (const path of ['/before', '/after', '/offline']) await (await visit(path)).close()
  const release = holdInstall(host)
  await publish(withNewFile('two'))
  const [version, ...others] = await versionsIn(await visit('/before'))
  expect(others).toEqual([version, version, version])
  release()
  await expectDeploys(old, 1)
  expect(await versionsIn(await visit('/after'))).toEqual(allOf('two'))
  host.isOffline = true
  expect(await versionsIn(await visit('/offline'))).toEqual(allOf('two'))
})

test('a tab of a build that was never stored is told of the rollback', async ({ host, publish, visit }) => {
  await publish(appFiles('one'))
  await visit()
  await publish(withNewFile('two'))
  host.files.delete('new.txt')
  const tab = await visit()
  await expect.poll(() => tab.evaluate(() => errors.length)).toBeGreaterThan(0)
  expect(await deploysIn(tab)).toBe(0)
  await publish(appFiles('one'))
  await becomeVisible(tab)
  await expectDeploys(tab, 1)
})

test('a tab that makes requests just as the old worker gives way is told all the same', async ({
  publish,
  visit,
}) => {
  await publish(appFiles('one'))
  const tab = await visit()
  await settle(tab)
  await publish(appFiles('two'))
  await tab.evaluate(async () => {
    const registration = await (await navigator.serviceWorker.ready).update()
    const next = registration.installing ?? registration.waiting
    next?.addEventListener('statechange', loadData, { once: true })
  })
  await expectDeploys(tab, 1)
  await tab.reload()
  expect(await versionsIn(tab)).toEqual(allOf('two'))
})

test("a web worker gets its page's build", async ({ publish, visit }) => {
  const withWorker = async (version) => ({
    ...(await appFiles(version)),
    'job.js': `fetch('/data.json').then(async (response) => postMessage(['${version}', await response.json()]))`,
  })
  await publish(withWorker('one'))
  const tab = await visit()
  await publish(withWorker('two'))
  await becomeVisible(tab)
  await expectDeploys(tab, 1)
  const run = () =>
    new Promise((resolve) => new Worker('/job.js').addEventListener('message', ({ data }) => resolve(data)))
  expect(await tab.evaluate(run)).toEqual(['one', 'one'])
})

test('a tab looks every hour, a late listener is told, and a stopped one is not', async ({
  publish,
  visit,
}) => {
  const withClock = async (version) => ({
    ...(await appFiles(version)),
    'config.js':
      'window.intervals = {}; window.setInterval = (action, delay) => { intervals[delay] = action }',
  })
  await publish(withClock('one'))
  const tab = await visit()
  await settle(tab)
  await tab.evaluate(() => worker.onDeploy(() => errors.push('stopped'))())
  await publish(withClock('two'))
  await tab.evaluate(() => intervals[3_600_000]())
  await expectDeploys(tab, 1)
  await tab.evaluate(() => new Promise((resolve) => worker.onDeploy(resolve)))
  expect(await tab.evaluate(() => [version, errors])).toEqual(['one', []])
})

test('a deploy with no precache deletes the stored builds', async ({ host, publish, visit }) => {
  await publish(appFiles('one'))
  const tab = await visit()
  host.files.set('fetchcoil-worker.js', await readWorker())
  await settle(tab)
  await countBuilds(tab).toBe(0)
  expect(await versionsIn(tab)).toEqual(allOf('one'))
})

test('a page that never registers keeps its build too', async ({ engine, host, publish, visit }) => {
  await publish(appFiles('one'))
  const tab = await visit()
  await settle(tab)
  const plain = await engine.newTab(`${host.url}/about.html`)
  await publish(appFiles('two'))
  await becomeVisible(tab)
  await expectDeploys(tab, 1)
  await restartWorker(tab)
  expect(await plain.evaluate(async () => (await fetch('/data.json')).json())).toBe('one')
})

test('a build whose files are all hashed tells its own page from the next one', async ({
  publish,
  visit,
}) => {
  const allHashed = async (version) => {
    const { 'config.js': config, 'data.json': _data, ...files } = await appFiles(version)
    const path = hashed('config', config)
    return { ...files, [path]: config, 'index.html': files['index.html'].replace('config.js', path) }
  }
  await publish(allHashed('one'))
  await visit()
  const old = await visit()
  await settle(old)
  await publish(allHashed('two'))
  const tab = await visit()
  await expectDeploys(old, 1)
  await settle(tab)
  const read = (each) => each.evaluate(async () => [version, await loadLazy(), deploys])
  expect([await read(old), await read(tab)]).toEqual([
    ['one', 'one', 1],
    ['two', 'two', 0],
  ])
})
