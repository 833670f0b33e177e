import { expect } from '@playwright/test'
import { bundle } from './bundle.js'
import { WORKER_PATH } from './site.js'

export const FRESH = { 'cache-control': 'max-age=600' }
export const HIT = 'fetchcoil; hit'
export const MISS = 'fetchcoil; fwd=miss; stored'
export const DATABASE = 'fetchcoil:/'

/** An origin whose body counts its requests, `v1`, `v2` and so on, and which answers any write with a 204. */
export function counting(headers = FRESH) {
  let version = 0
  return ({ method }, response) =>
    method === 'GET' ? response.writeHead(200, headers).end(`v${++version}`) : response.writeHead(204).end()
}

/** Calls `registerCacheWorker` in the tab, and leaves its handle in `window.worker`. */
export function register(tab, options = {}) {
  return tab.evaluate(async (options) => {
    const { registerCacheWorker } = await import('fetchcoil/register')
    // The package's own modules would count as entries.
    const exclude = ['/_package/', ...(options.exclude ?? [])]
    // A worker of the test's own does not take that option, and would copy them as a first visit's files.
    if (options.url) performance.clearResourceTimings()
    window.worker = await registerCacheWorker({ timeout: 60_000, ...options, exclude })
    const { active, reason, message } = worker
    return { active, reason, message }
  }, options)
}

/** A site, and a tab on it that the worker controls. */
export async function openCached(open, handler, options, files) {
  const { site, tab } = await open(handler, files)
  expect(await register(tab, options)).toEqual({ active: true })
  return { site, tab, get: (url, init) => fetchIn(tab, url, init) }
}

/** `openCached`, with a worker that is bundled from `source`. */
export async function openOwnWorker(open, handler, source) {
  const { code } = await bundle(source, 'iife')
  return openCached(open, handler, { url: '/own.js' }, { '/own.js': code })
}

/** A plain `fetch` in the tab. */
export function fetchIn(tab, url, init) {
  return tab.evaluate(
    async ({ url, init }) => {
      const response = await fetch(url, init)
      const { status, headers } = response
      return { status, cache: headers.get('cache-status'), text: await response.text() }
    },
    { url, init },
  )
}

export function registrationsIn(tab) {
  return tab.evaluate(async () => (await navigator.serviceWorker.getRegistrations()).length)
}

export function statsIn(tab) {
  return tab.evaluate(() => worker.stats())
}

/** Waits until IndexedDB holds `count` entries. */
export function stored(tab, count) {
  return expect.poll(async () => (await statsIn(tab)).entries).toBe(count)
}

/** Stops Chromium's service workers, as it does when they idle. */
export async function stopWorkers({ page }) {
  const session = await page.context().newCDPSession(page)
  await session.send('ServiceWorker.enable')
  await session.send('ServiceWorker.stopAllWorkers')
  await session.detach()
}

/** Registers the worker by the browser's own call, so that the page tells it nothing. */
export function registerPlainly(tab) {
  return tab.evaluate(async (path) => {
    const { serviceWorker } = navigator
    const controlled = new Promise((resolve) => serviceWorker.addEventListener('controllerchange', resolve))
    await Promise.all([controlled, serviceWorker.register(path)])
  }, WORKER_PATH)
}

/** Adds an element to the page, and says whether it gave `load` or `error`. */
export function loadIn(tab, name, properties) {
  return tab.evaluate(
    ({ name, properties }) =>
      new Promise((resolve) => {
        const element = Object.assign(document.createElement(name), properties)
        for (const type of ['load', 'error']) element.addEventListener(type, () => resolve(type))
        document.body.append(element)
      }),
    { name, properties },
  )
}

/** A page that asks for no icon. */
export function html(body = '') {
  return `<!doctype html><meta charset="utf-8"><link rel="icon" href="data:,">${body}`
}

/** How often the origin was asked for `path`. */
export function countOf(site, path) {
  return site.requests.filter(({ url }) => url === path).length
}

/** Sets the cookie `user`, and calls `setUser`. */
export function signIn(tab, user, { tellsWorker = true } = {}) {
  return tab.evaluate(
    ({ user, tellsWorker }) => {
      // biome-ignore lint/suspicious/noDocumentCookie: not every engine has the Cookie Store
      document.cookie = `user=${user}`
      return tellsWorker && worker.setUser(user)
    },
    { user, tellsWorker },
  )
}

/** Gives the site another worker, as a deploy or a rollback does, and waits until that controls the tab. */
export async function deployWorker(site, tab, script) {
  site.files[WORKER_PATH] = script
  await tab.evaluate(async () => {
    const changed = new Promise((resolve) =>
      navigator.serviceWorker.addEventListener('controllerchange', resolve),
    )
    await Promise.all([changed, (await navigator.serviceWorker.getRegistration()).update()])
  })
}
