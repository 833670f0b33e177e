import { APPS } from './apps/index.js'
import { expect, expectPage, open, readStored, test, waitForWorker } from './fixtures.js'

/** The URLs in the worker's cache. */
const storedUrls = (page) =>
  page.evaluate(async () => {
    const result = (request) => new Promise((resolve) => (request.onsuccess = () => resolve(request.result)))
    const { scope } = await navigator.serviceWorker.ready
    const database = await result(indexedDB.open(`fetchcoil:${new URL(scope).pathname}`))
    const keys = await result(database.transaction('entries').objectStore('entries').getAllKeys())
    database.close()
    return keys
  })

/** A first visit may be copied before its user is named, and is then stored again. */
async function waitUntilStored(page, url) {
  await expect.poll(() => page.evaluate(() => window.isReady)).toBe(true)
  await expect.poll(() => storedUrls(page)).toContain(url)
}

/** Stops the server, and empties the browser's own cache. */
async function goOffline(server, page) {
  await server.stop()
  const session = await page.context().newCDPSession(page)
  await session.send('Network.clearBrowserCache')
  await session.detach()
}

async function expectOfflinePage(page, url) {
  await page.goto(url)
  await expect(page.locator('h1')).toHaveText('You are offline')
}

for (const app of APPS.filter(({ server }) => server)) {
  test(`${app.name}'s server works offline after one visit, for that user alone`, async ({
    workspace,
    engine,
  }) => {
    const base = app.server.base ?? '/shop'
    await workspace.shell(await workspace.writeApp(app, { base, hasServer: true }))
    const server = await workspace.serve(app.server.start, `${base}/`)
    const home = `${server.url}${base}/`
    const { page, errors } = await open(engine, 'about:blank')
    const signIn = (user) => page.context().addCookies([{ name: 'user', value: user, url: server.url }])
    await page.context().clearCookies()
    await signIn('ada')
    await page.goto(home)
    await expectPage(page, 'Home of ada')
    expect(await waitForWorker(page)).toContain(`${home}fetchcoil-worker.js?`)
    expect(errors).toEqual([])

    const stored = await readStored(page)
    const scripts = await page.evaluate(() =>
      performance
        .getEntriesByType('resource')
        .map(({ name }) => new URL(name).pathname)
        .filter((path) => path.endsWith('.js')),
    )
    expect(scripts).not.toEqual([])
    expect(Object.keys(stored)).toEqual(expect.arrayContaining(scripts))
    expect(Object.values(stored).join()).not.toContain('SERVER_SECRET')

    await waitUntilStored(page, home)
    await page.getByRole('link', { name: 'Account' }).click()
    await expectPage(page, 'Account of ada')
    const account = page.url()
    await waitUntilStored(page, account)

    await goOffline(server, page)
    await page.reload()
    await expectPage(page, 'Account of ada')
    await page.goto(home)
    await expectPage(page, 'Home of ada')
    for (const [path, heading] of Object.entries(app.server.pages)) {
      await page.goto(server.url + base + path)
      await expectPage(page, heading)
    }
    // There is no shell.
    await expectOfflinePage(page, `${home}items/7`)

    // The next user lands on a page of their own, and its script names them.
    const again = await workspace.serve(app.server.start, `${base}/`, server.port)
    await signIn('bob')
    await page.goto(`${home}?welcome`)
    await expectPage(page, 'Home of bob')
    await expect.poll(() => storedUrls(page)).not.toContain(account)
    await goOffline(again, page)
    for (const url of [home, account]) await expectOfflinePage(page, url)
  })
}
