import { setTimeout as sleep } from 'node:timers/promises'
import { test as base, expect } from './fixtures.js'
import { loadsInFrame } from './precache.js'
import { pageHtml } from './site.js'

export { expect }

export const PAGE_RULES = [{ match: '/shop/', ttl: 0 }]
export const IMMUTABLE = 'public, max-age=31536000, immutable'

/**
 * A server that draws each page under `/shop/` for the cookie's user, with a script and a style of its `build`.
 * - `page`, `file`: their `Cache-Control`.
 * - `isDown`, `isSilent`: every connection drops, or gets no answer.
 * - `delay`: milliseconds that a page takes. `more`: further HTML. `routes`: handlers by path.
 */
export function drawingServer(settings) {
  const server = { build: 1, page: 'max-age=0', file: IMMUTABLE, delay: 0, more: '', routes: {}, ...settings }
  server.handler = async (request, response) => {
    if (server.isDown) return response.destroy()
    if (server.isSilent) return
    const { url, headers } = request
    if (url in server.routes) return server.routes[url](request, response)
    const send = (type, control, body) =>
      response
        .writeHead(200, { 'content-type': type, ...(control && { 'cache-control': control }) })
        .end(body)
    const user = /account=(\w+)/.exec(headers.cookie)?.[1] ?? 'nobody'
    const files = `/shop/files/${server.build}`
    if (url.startsWith('/login/'))
      return response.writeHead(204, { 'set-cookie': `account=${url.slice(7)}; Path=/; HttpOnly` }).end()
    if (url === '/offline')
      return send('text/html', 'no-store', pageHtml(`<title>Offline for ${user}</title>`))
    if (url === `${files}.js`) return send('text/javascript', server.file, `window.build = ${server.build}`)
    if (url === `${files}.css`) return send('text/css', server.file, 'body { order: 7 }')
    if (!url.startsWith('/shop/') || url.startsWith('/shop/files/')) return response.writeHead(404).end()
    await sleep(server.delay)
    const head = `<title>${url} of ${user}</title><link rel=stylesheet href="${files}.css">`
    send('text/html', server.page, pageHtml(`${head}<script src="${files}.js"></script>${server.more}`))
  }
  return server
}

/** Registers the worker, names `user` if that is given, and resolves with `ready`. */
export function start(tab, options = {}, user?) {
  return tab.evaluate(
    async ({ options, user }) => {
      const { registerCacheWorker } = await import('fetchcoil/register')
      window.worker = await registerCacheWorker({ timeout: 60_000, exclude: ['/_package/'], ...options })
      if (user !== undefined) await worker.setUser(user)
      return worker.ready
    },
    { options, user },
  )
}

/** Has the server set a cookie that script cannot see. */
export const logIn = (tab, user) =>
  tab.evaluate(async (user) => void (await fetch(`/login/${user}`, { method: 'POST' })), user)

/** Changes the URL as a router does. */
export const routeTo = (tab, path) => tab.evaluate((path) => history.pushState(null, '', path), path)

/** The title of the page at `path` and the build whose script has run in it, or `error page`. */
export async function show(tab, path) {
  await tab.evaluate(() => document.querySelector('iframe')?.remove())
  await loadsInFrame(tab, path)
  return tab.evaluate(() => {
    const { contentDocument, contentWindow } = document.querySelector('iframe')
    if (!contentDocument?.title) return 'error page'
    return contentDocument.title + (contentWindow.build ? `, build ${contentWindow.build}` : '')
  })
}

/** `firstVisit(settings, user)`: a `drawingServer`, its `site`, and a `tab` that has loaded `/shop/` as that user. */
export const test = base.extend({
  firstVisit: ({ open }, use) =>
    use(async (settings, user = 'ada', files?) => {
      const server = drawingServer(settings)
      const { site, tab } = await open(server.handler, files)
      await logIn(tab, user)
      await tab.goto(`${site.url}/shop/`)
      await expect.poll(() => tab.evaluate(() => document.readyState)).toBe('complete')
      return { server, site, tab }
    }),
})
