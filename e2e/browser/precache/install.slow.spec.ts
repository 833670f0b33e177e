import {
  allOf,
  appFiles,
  becomeVisible,
  buildCaches,
  deploysIn,
  expect,
  expectDeploys,
  settle,
  test,
  titleOf,
  versionsIn,
} from '../../support/precache.js'

const errorsIn = (tab) => tab.evaluate(() => errors.join('\n'))
const pathOf = (files, name) => Object.keys(files).find((path) => path.includes(name))

test('a deploy downloads only what changed, a few files at a time', async ({ host, publish, visit }) => {
  const images = Array.from({ length: 12 }, (_, index) => `images/${index}.txt`)
  await publish(appFiles('one'))
  const tab = await visit()
  await settle(tab)
  let open = 0
  let most = 0
  for (const path of images) {
    host.routes[`/${path}`] = async () => {
      most = Math.max(most, ++open)
      await new Promise((resolve) => setTimeout(resolve, 50))
      open--
      return false
    }
  }
  const files = { ...(await appFiles('two')), ...Object.fromEntries(images.map((path) => [path, path])) }
  host.takePaths()
  await publish(files)
  await becomeVisible(tab)
  await expectDeploys(tab, 1)
  const changed = [
    ...images,
    'index.html',
    'config.js',
    'data.json',
    pathOf(files, 'main'),
    pathOf(files, 'lazy'),
  ]
  expect(host.takePaths().sort()).toEqual(changed.map((path) => `/${path}`).sort())
  expect(most).toBeLessThanOrEqual(3)
})

test('nothing is downloaded until the page has loaded, and a later visit disturbs no other page', async ({
  host,
  publish,
  visit,
}) => {
  const files = await appFiles('one')
  await publish({ ...files, 'index.html': `${files['index.html']}<img src="/slow-image">` })
  let early
  host.routes['/slow-image'] = async (_request, response) => {
    await expect
      .poll(() => host.requests.some(({ url }) => url.startsWith('/fetchcoil-worker.js')))
      .toBe(true)
    // Time for a worker that did not wait to show it.
    await new Promise((resolve) => setTimeout(resolve, 700))
    early = host.takePaths()
    response.writeHead(404).end()
  }
  const tab = await visit()
  expect(early).not.toContain('/about.html')
  expect(host.takePaths()).toContain('/about.html')

  // A message would drop this page from the back/forward cache.
  await settle(tab)
  await tab.evaluate(() => {
    new BroadcastChannel(`fetchcoil:deploy:${location.origin}/`).onmessage = ({ data }) =>
      errors.push(data.type)
  })
  delete host.routes['/slow-image']
  await settle(await visit())
  expect(await errorsIn(tab)).toBe('')
})

/** Each breaks one file of build two on the host, and gives its path. */
const FAULTS = {
  'a 404': (host, files) => {
    host.routes[`/${pathOf(files, 'lazy')}`] = (_request, response) => response.writeHead(404).end()
    return pathOf(files, 'lazy')
  },
  'a dropped connection': (host) => {
    host.routes['/data.json'] = (_request, response) => response.destroy()
    return 'data.json'
  },
  "the host's fallback for a script": (host, files) =>
    host.files.delete(pathOf(files, 'lazy')) && pathOf(files, 'lazy'),
  "the host's fallback for a page": (host) => host.files.delete('about.html') && 'about.html',
  "a CDN's old script": (host, _files, old) => host.files.set('config.js', old['config.js']) && 'config.js',
  "a CDN's old shell": (host, _files, old) => host.files.set('index.html', old['index.html']) && 'index.html',
  "a CDN's old page": (host, _files, old) => host.files.set('about.html', old['about.html']) && 'about.html',
}

test('a file that fails or is wrong fails that install, and the next visit tries again', async ({
  host,
  publish,
  visit,
}) => {
  const old = await appFiles('one')
  const next = async (version) => ({
    ...(await appFiles(version)),
    'about.html': `${old['about.html']}, ${version}`,
  })
  host.rewrite = (html) => `${html}<script nonce="${Math.random()}"></script>`
  await publish(old)
  const tab = await visit()
  const working = host.files
  await settle(tab)
  for (const [index, [fault, breakFile]] of Object.entries(FAULTS).entries()) {
    // A build for each, or the next install would go on from what this one stored.
    const files = await next(`faulty ${index}`)
    await publish(files)
    const path = breakFile(host, files, old)
    await tab.evaluate(() => errors.splice(0))
    await becomeVisible(tab)
    await expect.poll(() => errorsIn(tab), fault).toContain(`${host.url}/${path}: `)
    Object.assign(host, { files: working, routes: {} })
    await settle(tab)
  }
  expect([await deploysIn(tab), (await buildCaches(tab)).length]).toEqual([0, 1])
  host.isOffline = true
  expect(await versionsIn(await visit())).toEqual(allOf('one'))

  await publish(next('two'))
  host.isOffline = false
  await visit()
  await expectDeploys(tab, 1)
  host.isOffline = true
  expect(await versionsIn(await visit())).toEqual(allOf('two'))
})

test('a first install that fails names the file, and leaves the site working', async ({
  host,
  publish,
  visit,
}) => {
  await publish(appFiles('one'))
  host.files.delete('about.html')
  const tab = await visit()
  expect(await tab.evaluate(() => worker.reason)).toBe('install-failed')
  await expect.poll(() => errorsIn(tab)).toContain('/about.html')
  expect(await versionsIn(tab)).toEqual(allOf('one'))
  await publish(appFiles('one'))
  expect(await (await visit()).evaluate(() => worker.active)).toBe(true)
})

test("a host may rewrite pages and redirect them, and a user's copy is not stored", async ({
  host,
  publish,
  visit,
}) => {
  await publish(appFiles('one'))
  host.rewrite = (html, { headers }) =>
    `${html.replace(/>\s+</g, '><').replaceAll('"', "'")}<p>Hosted here<script>window.user = '${headers.cookie ?? 'nobody'}'</script>`
  for (const [from, location] of [
    ['/index.html', '/'],
    ['/about.html', '/about'],
  ]) {
    host.routes[from] = (_request, response) => response.writeHead(308, { location }).end()
  }
  host.routes['/login'] = (_request, response) =>
    response.writeHead(302, { location: '/', 'set-cookie': 'precache-user=ada; Max-Age=60' }).end()
  const tab = await visit('/login')
  expect(await tab.evaluate(() => user)).toContain('ada')
  host.isOffline = true
  await tab.goto(`${host.url}/deep/link`)
  expect([await versionsIn(tab), await tab.evaluate(() => user)]).toEqual([allOf('one'), 'nobody'])
  await tab.goto(`${host.url}/about`)
  expect(await titleOf(tab)).toBe('About')
})

test("a site behind a login is stored, with its pages' headers, unless the host makes them private", async ({
  host,
  publish,
  visit,
}) => {
  const files = await appFiles('one')
  await publish(files)
  let extra = '<p>Welcome, Ada'
  host.routes['/login'] = (_request, response) =>
    response.writeHead(302, { location: '/', 'set-cookie': 'precache-gate=open; Max-Age=60' }).end()
  host.routes['/about.html'] = ({ headers }, response) => {
    if (!headers.cookie?.includes('precache-gate')) return response.writeHead(403).end()
    const policy = { 'cache-control': 'private, no-store', 'content-security-policy': "script-src 'none'" }
    response.writeHead(200, { 'content-type': 'text/html', ...policy }).end(files['about.html'] + extra)
  }
  const refused = await visit('/login')
  await expect.poll(() => errorsIn(refused)).toContain('/about.html: the host made a private copy')
  extra = ''
  const tab = await visit()
  host.isOffline = true
  const policy = await tab.evaluate(async () =>
    (await fetch('/about.html')).headers.get('content-security-policy'),
  )
  expect(policy).toBe("script-src 'none'")
})
