import { APPS } from './apps/index.js'
import { expect, expectPage, open, readStored, test, waitForWorker } from './fixtures.js'

for (const app of APPS.filter(({ server }) => server)) {
  test(`${app.name}'s server serves the worker, which stores only the browser's files`, async ({
    workspace,
    engine,
  }) => {
    const base = app.server.base ?? '/shop'
    await workspace.shell(await workspace.writeApp(app, { base, hasServer: true }))
    const server = await workspace.serve(app.server.start, `${base}/`)
    const { page, errors } = await open(engine, `${server.url}${base}/`)
    await expectPage(page, 'Home')
    expect(await waitForWorker(page)).toBe(`${server.url}${base}/fetchcoil-worker.js`)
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

    await server.stop()
    for (const [path, heading] of Object.entries(app.server.pages)) {
      await page.goto(server.url + base + path)
      await expectPage(page, heading)
    }
    // There is no shell.
    await expect(page.goto(`${server.url}${base}/items/7`)).rejects.toThrow('net::')
  })
}
