import { expect } from '@playwright/test'
import { test as base } from '../recipes/fixtures.js'
import { startHost } from '../support/static-host.js'
import { openWorkspace } from './workspace.js'

export { expect }

/** `workspace` is from `openWorkspace`. `newHost(base)` is `startHost`. Both are closed when the test ends. */
export const test = base.extend({
  workspace: async ({ tarball }, use) => {
    const workspace = await openWorkspace(tarball)
    await use(workspace)
    await workspace.close()
  },
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from this pattern
  newHost: async ({}, use) => {
    const hosts = []
    await use(async (path) => hosts[hosts.push(await startHost(path)) - 1])
    await Promise.all(hosts.map((host) => host.close()))
  },
})

/** Opens `url` in a new tab, and resolves with Playwright's page and the `errors` in its console. */
export async function open(engine, url) {
  const { page } = await engine.newTab()
  const errors = []
  page.on('console', (message) => {
    const { url } = message.location()
    if (message.type() === 'error' && !url.endsWith('/favicon.ico')) errors.push(`${url}: ${message.text()}`)
  })
  page.on('pageerror', ({ message }) => errors.push(message))
  await page.goto(url)
  return { page, errors }
}

/** Expects the page to show `heading`, and the scripts of `version` to have run. */
export async function expectPage(page, heading, version = 'one') {
  await expect(page.locator('h1')).toContainText(heading)
  await expect.poll(() => page.evaluate(() => window.version).catch(() => {})).toBe(version)
}

/** Waits until the worker that the host has now controls the page, and resolves with its URL. */
export async function waitForWorker(page) {
  const find = () =>
    page.evaluate(async () => {
      const { controller } = navigator.serviceWorker
      const registration = await navigator.serviceWorker.getRegistration()
      if (!controller) return undefined
      await registration.update()
      const isSettled = !registration.installing && !registration.waiting
      return isSettled && registration.active.state === 'activated' ? controller.scriptURL : undefined
    })
  // A dev server may reload the page when it finds a new dependency.
  await expect.poll(() => find().catch(() => {}), { timeout: 60_000 }).toBeDefined()
  return find()
}

/** The text of each file in Cache Storage, by its path. */
export function readStored(page) {
  return page.evaluate(async () => {
    const stored = {}
    for (const name of await caches.keys()) {
      const cache = await caches.open(name)
      for (const request of await cache.keys())
        stored[new URL(request.url).pathname] = await (await cache.match(request)).text()
    }
    return stored
  })
}
