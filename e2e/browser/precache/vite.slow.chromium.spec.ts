import { readFile, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { build } from 'vite'
import { reservePort } from '../../../test/support/ports.js'
import { expect, test } from '../../support/precache.js'
import { createApp, listen, openApp, withServer } from '../../support/vite-app.js'
import { fetchIn, registrationsIn } from '../../support/worker.js'

const countWorkers = (tab) => expect.poll(() => registrationsIn(tab))

test.beforeEach(({ project }) => project.link())

/** Opens the page in a subfolder first, and then the whole app offline. */
async function expectOffline({ project, engine }, host, path) {
  await host.deploy(join(project.folder, 'dist'))
  const tab = await openApp(engine, `${host.url}${path}help/`)
  host.isOffline = true
  await tab.goto(host.url + path)
  await expect(tab.page.locator('body')).toHaveText('Home')
  expect(await tab.evaluate(() => loadLazy())).toBe('lazy')
  return tab
}

const BASES = [
  ['/app/', '/app/'],
  ['./', '/some/folder/'],
]

test('an app with several pages registers and works offline under any base', async ({
  project,
  engine,
  newHost,
}) => {
  for (const [base, path] of BASES) {
    await build(await createApp(project, { precache: true }, { base }))
    const tab = await expectOffline({ project, engine }, await newHost(path), path)
    expect((await fetchIn(tab, 'notes.txt')).text).toBe('first')
  }
})

test('so it does with Vite 5, in development too', async ({ project, engine, newHost }) => {
  // Not a development package of ours, where its command would take the place of the current Vite's.
  await project.write('old/package.json', {})
  await project.run(
    'npm',
    'install',
    '--prefix',
    'old',
    '--prefer-offline',
    '--no-audit',
    '--ignore-scripts',
    'vite@5',
  )
  const vite5 = await import(join(project.folder, 'old/node_modules/vite/dist/node/index.js'))
  for (const [base, path] of BASES) {
    await vite5.build(await createApp(project, { precache: true }, { base }))
    await expectOffline({ project, engine }, await newHost(path), path)
  }
  const config = await createApp(
    project,
    { precache: true },
    { base: '/app/', server: { host: '127.0.0.1' } },
  )
  await withServer(listen(config, await reservePort(), vite5.createServer), engine, (url) =>
    openApp(engine, url),
  )
})

test('assets on a CDN are stored too', async ({ project, engine, host, newHost }) => {
  const cdn = await newHost('/static/')
  await build(await createApp(project, { precache: true }, { base: `${cdn.url}/static/` }))
  await cdn.deploy(join(project.folder, 'dist'))
  const tab = await expectOffline({ project, engine }, host, '/')
  cdn.isOffline = true
  await tab.reload()
  expect(await tab.evaluate(() => loadLazy())).toBe('lazy')
})

for (const base of ['/', './']) {
  test(`so are those that renderBuiltUrl moves there, under the base ${base}`, async ({
    project,
    engine,
    host,
    newHost,
  }) => {
    const cdn = await newHost('/static/')
    const experimental = { renderBuiltUrl: (path) => `${cdn.url}/static/${path}` }
    await build(await createApp(project, { precache: true }, { base, experimental }))
    await cdn.deploy(join(project.folder, 'dist'))
    const tab = await expectOffline({ project, engine }, host, '/')
    cdn.isOffline = true
    await tab.reload()
    expect(await tab.evaluate(() => loadLazy())).toBe('lazy')
    expect((await fetchIn(tab, '/notes.txt')).text).toBe('first')
  })
}

test("source builds a worker of the user's own, whose installCache() gets the precache", async ({
  project,
  engine,
  host,
}) => {
  await project.write(
    'lib/greeting.ts',
    "export const greeting: string = 'hello ' + NAME + ' ' + import.meta.env.VITE_MOOD",
  )
  await project.write('.env', 'VITE_MOOD=today')
  await project.write(
    'src/worker.ts',
    `import { installCache } from 'fetchcoil/sw'
    import { greeting } from '@/greeting'
    addEventListener('fetch', (event) => event.request.url.endsWith('/own') && event.respondWith(new Response(greeting)))
    installCache()`,
  )
  const more = { define: { NAME: '"Ada"' }, resolve: { alias: { '@': join(project.folder, 'lib') } } }
  const config = await createApp(project, { precache: true, source: 'src/worker.ts' }, more)
  await build(config)
  expect((await fetchIn(await expectOffline({ project, engine }, host, '/'), '/own')).text).toBe(
    'hello Ada today',
  )
  await withServer(listen(config, await reservePort()), engine, async (url) => {
    expect((await fetchIn(await openApp(engine, url), '/own')).text).toBe('hello Ada today')
  })
})

test('what a later plugin writes is stored as it ends up', async ({ project, engine, host }) => {
  const late = {
    name: 'late',
    closeBundle: () => writeFile(join(project.folder, 'dist/notes.txt'), 'changed'),
  }
  await build(await createApp(project, { precache: true }, { plugins: [late] }))
  expect((await fetchIn(await expectOffline({ project, engine }, host, '/'), '/notes.txt')).text).toBe(
    'changed',
  )
})

test('remove emits the way out, which deletes the build and leaves the open tab working', async ({
  project,
  engine,
  host,
}) => {
  await build(await createApp(project, { precache: { instant: true } }))
  await host.deploy(join(project.folder, 'dist'))
  const tab = await openApp(engine, host.url)
  await build(await createApp(project, { precache: true, remove: true }))
  await host.deploy(join(project.folder, 'dist'))
  const shipped = await readFile(join(project.folder, 'node_modules/fetchcoil/dist/remove-worker.js'), 'utf8')
  expect(`${host.files.get('fetchcoil-worker.js')}`).toBe(shipped)
  await tab.evaluate(() => document.dispatchEvent(new Event('visibilitychange')))
  await countWorkers(tab).toBe(0)
  await expect.poll(() => tab.evaluate(() => caches.keys())).toEqual([])
  expect(await tab.evaluate(() => loadLazy())).toBe('lazy')
})
