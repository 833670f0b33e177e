import { sendRange, silence } from './media.js'
import { pageHtml } from './site.js'

export const FILM = silence(600)
export const userOf = ({ headers }) => /user=(\w+)/.exec(headers.cookie)?.[1] ?? 'nobody'

/** An origin that lets no cache store anything. `routes` maps more paths to a handler, and may be changed later. */
export function library(routes = {}) {
  return (request, response) => {
    const path = request.url.replace(/\?.*/, '')
    const headers = (type) => ({
      'cache-control': 'no-store',
      'access-control-allow-origin': '*',
      'content-type': type,
    })
    if (routes[path]) return routes[path](request, response)
    if (path.endsWith('.wav')) return sendRange(request, response, FILM, headers('audio/wav'))
    if (path === '/article')
      return response.writeHead(200, headers('text/html')).end(pageHtml(`<h1>For ${userOf(request)}</h1>`))
    response.writeHead(200, headers('text/plain')).end(`${path} for ${userOf(request)}`)
  }
}

/** Gives `kept`, or the error as text. */
export function keepIn(tab, urls) {
  return tab.evaluate((urls) => worker.keep(urls).then(() => 'kept', String), urls)
}

export function keptIn(tab) {
  return tab.evaluate(async () => (await worker.kept()).map(({ url }) => new URL(url).pathname))
}

/** The text of a `fetch`, or `failed`. */
export function textIn(tab, url) {
  return tab.evaluate(
    (url) =>
      fetch(url)
        .then((response) => response.text())
        .catch(() => 'failed'),
    url,
  )
}

/** How many pieces of files lie in Cache Storage. */
export function piecesIn(tab) {
  return tab.evaluate(async () => {
    const name = (await caches.keys()).find((each) => each.startsWith('fetchcoil-kept'))
    const keys = name ? await (await caches.open(name)).keys() : []
    return keys.filter(({ url }) => !url.endsWith('/list')).length
  })
}

/** Sends the first half of `FILM`, and the rest at `finish()`. */
export function halfSent() {
  const half = Math.floor(FILM.length / 2)
  const open = []
  const handler = (_request, response) => {
    response.writeHead(200, { 'content-length': FILM.length }).write(FILM.subarray(0, half))
    open.push(response)
  }
  return Object.assign(handler, {
    finish: () => open.pop().end(FILM.subarray(half)),
    cut: () => open.pop().destroy(),
  })
}

/** Starts a `keep`, leaves its outcome in `window.keeping`, and waits until two pieces are stored. */
export function startKeeping(tab, urls) {
  return tab.evaluate(
    (urls) =>
      new Promise((resolve) => {
        window.cancel = new AbortController()
        const onProgress = ({ loaded }) => loaded > 2_300_000 && resolve()
        window.keeping = worker.keep(urls, { onProgress, signal: cancel.signal }).then(() => 'kept', String)
      }),
    urls,
  )
}

/** Runs in a page. Plays `window.player`, a new one if there is a `src`, from `time` for a fifth of a second. */
export async function playFrom({ src, time, crossOrigin = null }) {
  if (src)
    window.player = Object.assign(document.createElement('video'), {
      crossOrigin,
      src,
      muted: true,
      preload: 'auto',
      // This turns off WebKitGTK's buffer on disk, which can stall for good after a seek, with or without a worker.
      loop: true,
    })
  const until = (type) =>
    new Promise((resolve, reject) => {
      player.addEventListener(type, resolve)
      player.onerror = () => reject(new Error(player.error.message))
    })
  if (src) await until('loadeddata')
  player.currentTime = time
  await until('seeked')
  // WebKitGTK can stall if it starts while it still reports the seek's buffering. No event marks the end of that.
  await new Promise((resolve) => setTimeout(resolve, 500))
  // It may then play on and never settle `play()`, so the clock decides.
  const refusal = player.play().then(() => new Promise(() => {}))
  while (player.currentTime < time + 0.2) await Promise.race([until('timeupdate'), refusal])
  player.pause()
  return 'played'
}
