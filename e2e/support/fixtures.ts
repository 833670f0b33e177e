import { test as base } from '@playwright/test'
import { launchBrowser } from './browser.js'
import { startSite } from './site.js'

export { expect } from '@playwright/test'

/** Once its last worker is removed, WebKit shows a new tab no registration. So a test would upset the next one. */
async function keepOneWorker(engine) {
  const site = await startSite(undefined, { '/idle.js': '// It only has to exist.' })
  const tab = await engine.newTab(`${site.url}/`)
  await tab.evaluate(async () => {
    await navigator.serviceWorker.register('/idle.js')
    await navigator.serviceWorker.ready
  })
  await tab.close()
  await site.close()
}

/**
 * - `engine`: the project's browser, from `launchBrowser`. Tests share it, and are kept apart by their origins.
 * - `serve(handler, files)`: `startSite`, closed when the test ends.
 * - `open(handler, files)`: `{ site, tab }`, a site and a tab on its blank page.
 */
export const test = base.extend({
  sharedEngine: [
    // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from this pattern
    async ({}, use, { project }) => {
      const engine = await launchBrowser(project.name.replace('-slow', ''))
      if (engine.name === 'webkit') await keepOneWorker(engine)
      await use(engine)
      await engine.close()
    },
    { scope: 'worker' },
  ],
  engine: async ({ sharedEngine }, use) => {
    await use(sharedEngine)
    await sharedEngine.closeTabs()
    // A cookie knows no port, so it would reach the next test's site.
    await sharedEngine.clearCookies()
  },
  // biome-ignore lint/correctness/noEmptyPattern: as above
  serve: async ({}, use) => {
    const sites = []
    await use(async (handler, files) => {
      const site = await startSite(handler, files)
      sites.push(site)
      return site
    })
    await Promise.all(sites.map((site) => site.close()))
  },
  open: ({ engine, serve }, use) =>
    use(async (handler, files) => {
      const site = await serve(handler, files)
      return { site, tab: await engine.newTab(`${site.url}/`) }
    }),
})
