import { APPS } from './apps/index.js'
import { expect, expectPage, open, readStored, test, waitForWorker } from './fixtures.js'

for (const app of APPS) {
  test(`${app.name}'s dev server works, and logs no error`, async ({ workspace, engine }) => {
    await workspace.writeApp(app, { base: '/shop' })
    const server = await workspace.serve(app.dev, '/shop/')
    const { page, errors } = await open(engine, `${server.url}/shop/`)
    await expectPage(page, 'Home')
    if (app.hasDevWorker !== false) {
      expect(await waitForWorker(page)).toBe(`${server.url}/shop/fetchcoil-worker.js`)
    }
    await page.goto(`${server.url}/shop/notes`)
    await expectPage(page, 'Notes of one')
    expect(await readStored(page)).toEqual({})
    expect(errors).toEqual([])
    expect(server.printed).not.toMatch(/error|fetchcoil:/i)
  })
}
