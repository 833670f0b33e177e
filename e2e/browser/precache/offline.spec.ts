import {
  allOf,
  appFiles,
  becomeVisible,
  expect,
  expectDeploys,
  loadsInFrame,
  test,
  titleOf,
  versionsIn,
} from '../../support/precache.js'
import { fetchIn } from '../../support/worker.js'

const html = (response, title, status = 200) =>
  response
    .writeHead(status, { 'content-type': 'text/html', 'cache-control': 'no-store' })
    .end(`<title>${title}</title>`)
const outcomeOf = (tab, url, init) =>
  fetchIn(tab, url, init).then(
    ({ text }) => text,
    () => 'rejected',
  )

for (const flags of [[], ['--instant']]) {
  test(`after one visit every page and file works offline ${flags}`, async ({ host, publish, visit }) => {
    await publish(appFiles('one'), flags)
    const tab = await visit()
    host.isOffline = true
    for (const path of ['/', '/?utm_source=x', '/never/visited', '/releases/v1.2', '/index.html']) {
      await tab.goto(host.url + path)
      expect(await versionsIn(tab), path).toEqual(allOf('one'))
    }
    const titles = { '/about.html': 'About', '/about?a=b': 'About', '/docs/': 'Docs', '/docs': 'Docs' }
    for (const [path, title] of Object.entries(titles)) {
      await tab.goto(host.url + path)
      expect(await titleOf(tab), path).toBe(title)
    }
    expect(await tab.evaluate(() => location.pathname)).toBe('/docs/')
    await tab.goto(`${host.url}/data.json`)
    expect(await tab.evaluate(() => document.contentType)).toMatch(/json/)
  })

  test(`the shell answers no excluded URL, file or fetch ${flags}`, async ({ host, publish, visit }) => {
    await publish(appFiles('one', { register: { exclude: ['/admin/', '/docs/'] } }), flags)
    const tab = await visit()
    expect(host.takePaths()).not.toContain('/docs/index.html')
    host.isOffline = true
    expect(await loadsInFrame(tab, '/deep/link')).toBe(true)
    const loads = await Promise.all(
      ['/admin/users', '/docs/', '/report.pdf'].map((url) => loadsInFrame(tab, url)),
    )
    expect(loads).toEqual([false, false, false])
    for (const url of ['/deep/other', '/api/users', '/assets/gone.js'])
      expect(await outcomeOf(tab, url)).toBe('rejected')
  })
}

test("online, the server's redirects, own routes and errors decide", async ({ host, publish, visit }) => {
  await publish(appFiles('one'))
  const tab = await visit()
  host.routes['/login'] = (_request, response) => html(response, 'Log in')
  host.routes['/gone'] = (_request, response) => html(response, 'Not found', 404)
  host.routes['/'] = (_request, response) => response.writeHead(302, { location: '/login' }).end()
  await tab.goto(`${host.url}/`)
  expect(await tab.evaluate(() => [location.pathname, document.title])).toEqual(['/login', 'Log in'])
  await tab.goto(`${host.url}/gone`)
  expect(await titleOf(tab)).toBe('Not found')
})

test("offline, a server's own page comes from the cache, and a copy of an earlier shell does not", async ({
  host,
  publish,
  visit,
}) => {
  host.cacheControl = () => 'max-age=0'
  host.routes['/report'] = (_request, response) =>
    response
      .writeHead(200, { 'content-type': 'text/html', 'cache-control': 'max-age=0', etag: '"1"' })
      .end('<title>Report</title>')
  await publish(appFiles('one'))
  const old = await visit()
  const tab = await visit('/deep')
  await tab.goto(`${host.url}/report`)
  const files = await appFiles('two')
  await publish({ ...files, 'index.html': files['index.html'].replace('App', 'Renamed') })
  await tab.close()
  await becomeVisible(old)
  await expectDeploys(old, 1)
  host.isOffline = true
  expect(await versionsIn(await visit('/deep'))).toEqual(allOf('two'))
  await old.goto(`${host.url}/report`)
  expect(await titleOf(old)).toBe('Report')
})

test("the worker's include does not narrow the build, and keeps pages out of the cache", async ({
  host,
  publish,
  visit,
}) => {
  host.cacheControl = () => 'max-age=0'
  await publish(appFiles('one', { register: { include: ['/api/'] } }))
  await visit()
  expect(await (await visit('/online')).evaluate(() => worker.stats())).toMatchObject({ entries: 0 })
  host.isOffline = true
  expect(await versionsIn(await visit('/offline'))).toEqual(allOf('one'))
})

test('a repeat visit asks the host for the page alone, and under instant for nothing', async ({
  host,
  newHost,
  publish,
  visit,
}) => {
  for (const [at, flags, expected] of [
    [host, [], ['/', '/deep']],
    [await newHost(), ['--instant'], []],
  ]) {
    await publish(appFiles('one'), flags, at)
    await visit('/', at)
    at.takePaths()
    for (const path of ['/', '/deep']) expect(await versionsIn(await visit(path, at))).toEqual(allOf('one'))
    expect(at.takePaths()).toEqual(expected)
    const tab = await visit('/', at)
    const sourceOfMain = () =>
      performance.getEntriesByType('resource').find(({ name }) => name.includes('/main-'))
        .workerFinalSourceType
    // Only Chromium has static routes.
    if (tab.page) expect(await tab.evaluate(sourceOfMain)).toBe('cache')
  }
})

test('on a silent link, a navigation gets the stored page', async ({ host, publish, visit }) => {
  await publish(appFiles('one'))
  await visit()
  host.isSilent = true
  expect(await versionsIn(await visit('/slow'))).toEqual(allOf('one'))
})

test('with no shell, only pages of the build load offline', async ({ host, publish, visit }) => {
  await publish(appFiles('one'), ['--no-shell'])
  const tab = await visit()
  host.isOffline = true
  expect([await loadsInFrame(tab, '/about'), await loadsInFrame(tab, '/deep')]).toEqual([true, false])
})

test('odd file names work offline, under a base path', async ({ newHost, publish, visit }) => {
  const host = await newHost('/my shop/')
  const names = [
    'a b.txt',
    'no#1.txt',
    '100%.txt',
    '%41.txt',
    '日本語/文書.txt',
    'what?.txt',
    'a:b[1]@2x+.txt',
  ]
  const files = await appFiles('one', { base: '/my%20shop/' })
  await publish(
    { ...files, ...Object.fromEntries(names.map((name) => [name, name])) },
    ['--base', '/my%20shop'],
    host,
  )
  await visit('/my shop/', host)
  host.isOffline = true
  const tab = await visit('/my shop/deep/link', host)
  expect(await versionsIn(tab)).toEqual(allOf('one'))
  for (const name of names) {
    expect(await outcomeOf(tab, `/my shop/${name.split('/').map(encodeURIComponent).join('/')}`)).toBe(name)
  }
  for (const name of ['a b.txt', '100%.txt', '日本語/文書.txt', 'a:b[1]@2x+.txt']) {
    expect(await outcomeOf(tab, `/my shop/${name}`)).toBe(name)
  }
})

test("a script's fetch reaches the host when it asks to, and a range is served", async ({
  host,
  publish,
  visit,
}) => {
  await publish(appFiles('one'))
  const tab = await visit()
  host.files.set('data.json', '"live"')
  const readAll = async () => [
    await outcomeOf(tab, '/data.json'),
    await outcomeOf(tab, '/data.json?t=1'),
    await outcomeOf(tab, '/data.json', { cache: 'no-cache' }),
    await outcomeOf(tab, '/data.json', { cache: 'no-store' }),
  ]
  expect(await readAll()).toEqual(['"one"', '"live"', '"live"', '"live"'])
  host.isOffline = true
  expect(await readAll()).toEqual(['"one"', '"one"', '"one"', 'rejected'])
  const ranged = (range) => fetchIn(tab, '/data.json', { headers: { range } })
  expect(await ranged('bytes=1-3')).toMatchObject({ status: 206, text: 'one' })
  expect(await ranged('bytes=9-')).toMatchObject({ status: 416 })
})
