// Hosts, and a build's last steps, change files after the worker is written.
import {
  allOf,
  appFiles,
  buildCaches,
  expect,
  expectDeploys,
  settle,
  test,
  titleOf,
  versionsIn,
} from '../../support/precache.js'
import { fetchIn, signIn } from '../../support/worker.js'

const textOf = async (tab, url, init) => (await fetchIn(tab, url, init)).text
const isReady = (tab) => tab.evaluate(() => worker.ready)
const errorsIn = (tab) => tab.evaluate(() => errors.join('\n'))
const answerWith = (status) => (_request, response) => response.writeHead(status).end()

async function findDeploy(tab, count = 1) {
  await tab.evaluate(() => worker.checkForDeploy())
  await expectDeploys(tab, count)
}

test('an edited file is stored as the host gives it, and fetched again at each install', async ({
  host,
  publish,
  visit,
}) => {
  const deploy = async (version) => {
    await publish({ ...(await appFiles(version)), 'robots.txt': 'Allow: /', 'kept.txt': 'kept' }, [
      '--instant',
    ])
    for (const [path, content] of host.files) {
      if (path.startsWith('assets/')) host.files.set(path, `${content}\n//# debugId=${version}`)
    }
    host.files.set('robots.txt', `# Managed, ${version}`)
    host.files.set('config.js', "window.config = 'container'")
  }
  await deploy('one')
  const old = await visit()
  expect(await isReady(old)).toBe(true)
  await settle(old)
  host.takePaths()
  await deploy('two')
  await findDeploy(old)
  expect(host.takePaths()).not.toContain('/kept.txt')
  host.isOffline = true
  for (const [tab, version] of [
    [old, 'one'],
    [await visit(), 'two'],
  ]) {
    expect(await versionsIn(tab)).toEqual([version, 'container', version, version])
    expect(await textOf(tab, '/robots.txt')).toBe(`# Managed, ${version}`)
  }
})

test("a CDN's copy of the last build's edited file is passed by", async ({ host, publish, visit }) => {
  host.routes['/config.js'] = ({ url }, response) => {
    const content = url.includes('?') ? host.files.get('config.js') : "window.config = 'one'"
    response.writeHead(200, { 'content-type': 'text/javascript' }).end(`${content} // edited`)
  }
  await publish(appFiles('one'))
  const old = await visit()
  await settle(old)
  await publish(appFiles('two'))
  await findDeploy(old)
  host.isOffline = true
  expect(await versionsIn(await visit())).toEqual(allOf('two'))
})

test("a later build's file is not taken for an edited one", async ({ host, publish, visit }) => {
  await publish(appFiles('three'))
  const third = host.files
  await publish(appFiles('one'))
  const tab = await visit()
  await settle(tab)
  await publish(appFiles('two'))
  host.routes['/data.json'] = () => {
    for (const path of ['data.json', 'fetchcoil-worker.js']) host.files.set(path, third.get(path))
    return false
  }
  await tab.evaluate(() => worker.checkForDeploy())
  await expect.poll(() => errorsIn(tab)).toContain('/data.json: the host has another build by now')
})

test("an edited file is stored as nobody's", async ({ host, publish, visit }) => {
  await publish(appFiles('one'))
  host.routes['/login'] = (_request, response) =>
    response.writeHead(302, { location: '/', 'set-cookie': 'edited-user=ada; Max-Age=60' }).end()
  host.routes['/data.json'] = ({ headers }, response) => response.end(headers.cookie ?? 'nobody')
  const tab = await visit('/login')
  host.isOffline = true
  expect(await textOf(tab, '/data.json')).toBe('nobody')
})

test('a file that no page needs may be missing, and is stored when a page finds it', async ({
  host,
  publish,
  visit,
}) => {
  await publish({ ...(await appFiles('one')), 'wrangler.json': '{}', 'late.txt': 'late' })
  Object.assign(host.routes, { '/wrangler.json': answerWith(403), '/late.txt': answerWith(404) })
  const tab = await visit()
  expect(await isReady(tab)).toBe(true)
  host.takePaths()
  expect(await isReady(await visit())).toBe(true)
  expect(host.takePaths()).toEqual(['/'])

  delete host.routes['/late.txt']
  expect(await textOf(tab, '/late.txt')).toBe('late')
  await expect.poll(() => tab.evaluate(async () => Boolean(await caches.match('/late.txt')))).toBe(true)
  host.isOffline = true
  expect([await versionsIn(await visit()), await textOf(tab, '/late.txt')]).toEqual([allOf('one'), 'late'])
})

for (const [fault, path, handler] of [
  ['a missing style', 'app.css', answerWith(404)],
  ['a missing page', 'about.html', answerWith(404)],
  ['a server error', 'notes.txt', answerWith(503)],
  ['an empty file', 'notes.txt', answerWith(200)],
  [
    'a page under another type',
    'notes.txt',
    (_request, response) => response.end('<!DOCTYPE html><p>Log in'),
  ],
]) {
  test(`${fault} still fails the install`, async ({ host, publish, visit }) => {
    await publish({ ...(await appFiles('one')), 'app.css': 'p {}', 'notes.txt': 'notes' })
    host.routes[`/${path}`] = handler
    const tab = await visit()
    expect(await isReady(tab)).toBe(false)
    await expect.poll(() => errorsIn(tab)).toContain(`/${path}: `)
  })
}

test('an install that is cut goes on where it stopped, through a deploy too', async ({
  engine,
  host,
  publish,
  visit,
}) => {
  const names = Array.from({ length: 9 }, (_, index) => `parts/${index}.txt`)
  const withParts = async (version) => ({
    ...(await appFiles(version)),
    ...Object.fromEntries(names.map((name) => [name, name])),
  })
  const cutAt = async (index) => {
    host.routes = Object.fromEntries(
      names.slice(index).map((name) => [`/${name}`, (_request, response) => response.destroy()]),
    )
    host.takePaths()
    const tab = await visit()
    const asked = host
      .takePaths()
      .filter((path) => path.startsWith('/parts/'))
      .sort()
    return { tab, isReady: await isReady(tab), first: asked[0] }
  }
  await publish(withParts('one'))
  // WebKit's test profile keeps a cache in memory, and only while a page or a worker has it open.
  const [, id] = /"id":"(\w+)"/.exec(host.files.get('fetchcoil-worker.js'))
  const keeper = await engine.newTab(`${host.url}/about.html`)
  await keeper.evaluate(async (id) => {
    window.held = await caches.open(`fetchcoil-precache-1-${id}:${location.origin}/`)
  }, id)
  expect(await cutAt(3)).toMatchObject({ isReady: false, first: '/parts/0.txt' })
  expect(await cutAt(6)).toMatchObject({ isReady: false, first: '/parts/3.txt' })
  await publish(withParts('two'))
  const last = await cutAt(9)
  expect(last).toMatchObject({ isReady: true, first: '/parts/6.txt' })
  expect(await buildCaches(last.tab)).toHaveLength(1)
  host.isOffline = true
  expect([await versionsIn(await visit()), await textOf(last.tab, '/parts/0.txt')]).toEqual([
    allOf('two'),
    'parts/0.txt',
  ])
})

const storedText = (tab, url) =>
  expect.poll(() => tab.evaluate(async (url) => (await caches.match(url))?.text(), url))

test('a live file comes from the host, and from the last copy when that fails', async ({
  host,
  publish,
  visit,
}) => {
  host.cacheControl = (path) =>
    path.endsWith('.js') && path !== 'fetchcoil-worker.js' ? 'max-age=600' : 'no-cache'
  const files = appFiles('one', { register: { networkTimeout: 1000 } })
  await publish(files, ['--instant', '--live', 'config.js', '--live', 'env.json', '--live', 'about.html'])
  host.files.set('env.json', '"first"')
  const tab = await visit()
  const readConfig = async () => (await versionsIn(await visit()))[1]
  host.files.set('config.js', "window.config = 'changed'").set('about.html', '<title>Changed</title>')
  expect([await readConfig(), await textOf(tab, '/env.json')]).toEqual(['changed', '"first"'])
  host.files.set('env.json', '"second"')
  expect(await textOf(tab, '/env.json?t=1', { cache: 'no-store' })).toBe('"second"')
  await tab.goto(`${host.url}/about.html`)
  expect(await titleOf(tab)).toBe('Changed')
  for (const [url, text] of [
    ['/config.js', 'changed'],
    ['/env.json', 'second'],
    ['/about.html', 'Changed'],
  ]) {
    await storedText(tab, url).toContain(text)
  }

  host.routes['/config.js'] = answerWith(502)
  expect(await readConfig()).toBe('changed')
  host.isOffline = true
  expect([await readConfig(), await textOf(tab, '/env.json', { cache: 'no-store' })]).toEqual([
    'changed',
    '"second"',
  ])
  Object.assign(host, { isOffline: false, isSilent: true })
  expect(await textOf(tab, '/env.json')).toBe('"second"')
})

test('a live file that only the host has may be missing there', async ({ host, publish, visit }) => {
  await publish(appFiles('one'), ['--live', 'env.js', '--live', 'flags.json'])
  // For the other, the host gives its fallback page.
  host.routes['/env.js'] = answerWith(404)
  const tab = await visit()
  expect([await isReady(tab), await errorsIn(tab)]).toEqual([true, ''])
  host.routes = {}
  host.files.set('env.js', 'written')
  expect(await textOf(tab, '/env.js')).toBe('written')
  await storedText(tab, '/env.js').toBe('written')
})

test("the last copy of a live file is no user's", async ({ host, publish, visit }) => {
  await publish(appFiles('one'), ['--live', 'data.json'])
  const tab = await visit()
  await signIn(tab, 'ada')
  host.routes['/data.json'] = ({ headers }, response) => response.end(headers.cookie ? 'ada' : 'nobody')
  expect(await textOf(tab, '/data.json')).toBe('ada')
  await storedText(tab, '/data.json').toBe('nobody')
})

const ISOLATING = {
  'cross-origin-opener-policy': 'same-origin',
  'cross-origin-embedder-policy': 'require-corp',
}
const withJob = async (version) => ({
  ...(await appFiles(version)),
  'job.js': "postMessage('started')",
  'kept.txt': 'kept',
})
const startJob = (tab) =>
  tab.evaluate(
    () =>
      new Promise((resolve) => {
        Object.assign(new Worker('/job.js'), {
          onmessage: ({ data }) => resolve(data),
          onerror: () => resolve('blocked'),
        })
      }),
  )
const policyOf = (tab, url) =>
  tab.evaluate(async (url) => (await fetch(url)).headers.get('cross-origin-embedder-policy'), url)

test('a deploy that adds COEP holds for unchanged pages and web workers, and fetches no other file', async ({
  host,
  publish,
  visit,
}) => {
  await publish(withJob('one'))
  const old = await visit()
  await settle(old)
  host.takePaths()
  host.headers = () => ISOLATING
  await publish(withJob('two'))
  await findDeploy(old)
  expect(host.takePaths().filter((path) => /kept|vendor|job/.test(path))).toEqual([])
  host.isOffline = true
  const tab = await visit()
  expect([await startJob(tab), await startJob(old), await policyOf(tab, '/about.html')]).toEqual([
    'started',
    'started',
    'require-corp',
  ])
})

test('a web worker starts when the host adds COEP with no new build', async ({ host, publish, visit }) => {
  await publish(withJob('one'))
  await visit()
  host.headers = () => ISOLATING
  const tab = await visit()
  expect(await startJob(tab)).toBe('started')
  await expect.poll(() => policyOf(tab, '/job.js')).toBe('require-corp')
})
