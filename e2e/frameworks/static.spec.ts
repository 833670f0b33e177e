import { join } from 'node:path'
import { APPS } from './apps/index.js'
import { expect, expectPage, open, readStored, test, waitForWorker } from './fixtures.js'

/** Builds the app by its recipe, and puts it on the host in place of what was there. */
async function deploy(workspace, app, host, options) {
  const printed = await workspace.shell(await workspace.writeApp(app, options))
  expect(printed).toMatch(/fetchcoil: precached \d+ files/)
  host.fallback = app.fallback
  await host.deploy(join(workspace.folder, app.output))
  return printed
}

/** With the host out of reach: a reload, a click that needs a lazy chunk and data, and two deep links. */
async function expectToWorkOffline(page, app, host, home, version) {
  host.isOffline = true
  await page.goto(home)
  await page.reload()
  await expectPage(page, 'Home', version)
  await page.evaluate(() => Object.assign(window, { isSameDocument: true }))
  await page.getByRole('link', { name: 'Notes', exact: true }).click()
  await expectPage(page, `Notes of ${version}`, version)
  // A router that lacks its data loads the whole page instead. Astro has no router.
  expect(await page.evaluate(() => 'isSameDocument' in window)).toBe(app.name !== 'Astro')
  await page.goto(`${home}notes`)
  await expectPage(page, `Notes of ${version}`, version)
  await page.goto(`${home}items/7`)
  await expectPage(page, app.stray, version)
  host.isOffline = false
}

for (const app of APPS) {
  test(`${app.name} works offline after one visit, and again after a deploy`, async ({
    workspace,
    engine,
    newHost,
  }) => {
    const host = await newHost()
    const home = `${host.url}/`
    await deploy(workspace, app, host, { version: 'one' })
    const { page, errors } = await open(engine, home)
    await waitForWorker(page)
    expect(errors).toEqual([])
    const stored = await readStored(page)
    expect(Object.keys(stored)).toContain(`/${app.fallback}`)
    expect(Object.values(stored).join()).not.toContain('SERVER_SECRET')
    await expectToWorkOffline(page, app, host, home, 'one')

    await page.goto(home)
    await expectPage(page, 'Home', 'one')
    await deploy(workspace, app, host, { version: 'two' })
    await waitForWorker(page)
    await expectToWorkOffline(page, app, host, home, 'two')
  })

  test(`${app.name} works offline under a base path`, async ({ workspace, engine, newHost }) => {
    const host = await newHost('/shop/')
    await deploy(workspace, app, host, { base: '/shop' })
    const { page, errors } = await open(engine, `${host.url}/shop/items/7`)
    expect(await waitForWorker(page)).toBe(`${host.url}/shop/fetchcoil-worker.js`)
    expect(errors).toEqual([])
    await expectToWorkOffline(page, app, host, `${host.url}/shop/`, 'one')
  })
}

for (const app of APPS.filter(({ cdnPath }) => cdnPath !== false)) {
  test(`${app.name} works offline with its assets on a CDN`, async ({ workspace, engine, newHost }) => {
    const { cdnPath = '/static' } = app
    const [host, cdn] = [await newHost(), await newHost(`${cdnPath}/`)]
    await deploy(workspace, app, host, { cdn: cdn.url + cdnPath })
    cdn.files = host.files
    const { page, errors } = await open(engine, host.url)
    expect(await waitForWorker(page)).toBe(`${host.url}/fetchcoil-worker.js`)
    expect(errors).toEqual([])
    expect(cdn.takePaths()).toContainEqual(expect.stringMatching(/\.js$/))
    cdn.isOffline = true
    await expectToWorkOffline(page, app, host, `${host.url}/`, 'one')
  })
}
