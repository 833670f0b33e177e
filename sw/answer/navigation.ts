import { withoutParams } from '../../src/cache/host.js'
import { discard } from '../../src/client/index.js'
import { parseCacheControl, parseSeconds } from '../../src/http/cache-control.js'
import { parseHttpDate } from '../../src/http/date.js'
import { withoutFragment } from '../../src/http/url.js'
import { isFirefox, isWebKit } from '../../src/runtime/detect.js'
import { setRecent } from '../../src/runtime/recent-map.js'
import { startTimer } from '../../src/runtime/timers.js'
import { type Intercepted, toCall } from '../intercepted.js'
import { canHandOver, handOver } from '../network/hand-over.js'
import { fetchOwnScript } from '../network/probe.js'
import { fetchAsIs } from '../network/send.js'
import { hasItsFiles, readStored } from '../pages/stored-files.js'
import type { WorkerCache } from '../worker-cache.js'
import { resumeIfDownload } from './download.js'
import { throughCache } from './through-cache.js'

/** What to show when the network cannot answer. */
interface Fallback {
  /** Milliseconds to wait for the origin's headers. */
  readonly timeout?: number | undefined
  /** Is given the page that the cache may serve offline, if there is one. Giving nothing leaves it to the network. */
  choose(
    stored: Response | undefined,
    isOnlySlow?: boolean,
  ): Response | undefined | Promise<Response | undefined>
}

const TRACKING_PARAMS = ['utm_*', 'fbclid', 'gclid']

export async function answerNavigation(
  worker: WorkerCache,
  intercepted: Intercepted,
  { timeout = worker.options.networkTimeout, choose }: Fallback = { choose: (stored) => stored },
): Promise<Response> {
  const early = await findEarlyPreload(intercepted.event as FetchEvent)
  if (early) return early

  const fallBack = async (isOnlySlow?: boolean): Promise<Response | undefined> =>
    choose(await readOffline(worker, intercepted), isOnlySlow)
  const answering = navigate(worker, intercepted, choose).catch(
    // With nothing to show, the browser's own error page.
    async () => (await fallBack()) ?? Response.error(),
  )
  if (!timeout) return answering

  return new Promise((resolve) => {
    const timer = startTimer(async () => {
      const fallback = await fallBack(true)
      if (!fallback) return
      resolve(fallback)
      // The late answer still updates the store.
      toCall(intercepted).options.waitUntil?.(answering)
    }, timeout)
    answering.then(resolve).finally(() => clearTimeout(timer))
  })
}

async function navigate(
  worker: WorkerCache,
  intercepted: Intercepted,
  choose: Fallback['choose'],
): Promise<Response> {
  const { request, event } = intercepted
  const sentAt = Date.now()
  const { response, report } = await throughCache(worker, intercepted)
  const isFromStore = report?.outcome === 'fresh' || report?.outcome === 'stale'
  if (!isFromStore) return resumeIfDownload(intercepted, await validatePage(request, response, sentAt))

  // Back and Forward take a page of any age. Otherwise a page is stale only when the network has failed.
  const hasFailed = report.outcome === 'stale' && request.cache !== 'force-cache'
  // Online, a page gets its files as it would with no worker.
  const mayBeOffline = hasFailed || !navigator.onLine || worker.options.offlinePage
  if (mayBeOffline && !(await hasItsFiles(worker, intercepted, response))) return fetchAsIs(intercepted)

  // Browsers warn of a preload that is still under way when its event ends.
  if (report.outcome === 'fresh')
    event.waitUntil((event as FetchEvent).preloadResponse?.then(discard, () => {}))
  return (hasFailed && (await choose(response))) || response
}

/** What the cache gives when the network is down, or else what is kept: for this URL, else for the one without its tracking parameters. */
export async function readOffline(
  worker: WorkerCache,
  intercepted: Intercepted,
): Promise<Response | undefined> {
  const call = toCall(intercepted)
  const url = withoutFragment(call.url)
  for (const each of new Set([url, withoutParams(url, TRACKING_PARAMS)])) {
    const stored = await readStored(worker, { ...call, url: each })
    const isWhole = stored && (await hasItsFiles(worker, intercepted, stored))
    const page = isWhole ? stored : await worker.kept.read(intercepted.request, each)
    if (page) return page
  }
  return undefined
}

/**
 * When a preloaded response arrives before its event, WebKit asks the origin again for the body and puts it under
 * the first response's headers. Such a response stays whole only if the page is given it as it is, in this task.
 */
function findEarlyPreload(event: FetchEvent): Promise<Response | undefined> | undefined {
  if (!isWebKit()) return undefined
  // A failed one is left to the cache, which may have the page.
  return Promise.race([event.preloadResponse, undefined]).catch(() => {})
}

/** `Date` counts whole seconds. */
const DATE_PRECISION = 1000

const lastDates = new Map<string, number>()

/**
 * The browser's cache applies `stale-while-revalidate` to a worker's fetch of a page, but not to a navigation. After a
 * deploy such a page asks for files that are gone, so the browser makes the request itself, unless the host is down.
 */
async function validatePage(request: Request, response: Response, sentAt: number): Promise<Response> {
  // Firefox applies it to a navigation too, and would only give the same copy again.
  if (isFirefox()) return response
  const directives = parseCacheControl(response.headers.get('cache-control'))
  const mayBeServedStale = Boolean(parseSeconds(directives.get('stale-while-revalidate')))
  if (!mayBeServedStale || request.cache !== 'default' || !canHandOver(request)) return response

  const isRepeat = noteDate(request.url, dateOf(response.headers))
  if (!isStaleCopy(response.headers, sentAt, isRepeat)) return response
  const script = await fetchOwnScript()
  if (!script) return response
  // Once more by the host's clock: if that is behind, a new page looks old, and its link may be good for one use.
  const lag = script.headers.has('date') ? Date.now() - dateOf(script.headers) - ageOf(script.headers) : 0
  return isStaleCopy(response.headers, sentAt - lag, isRepeat) ? handOver(request) : response
}

/** Says whether the URL's last answer had the same date. */
function noteDate(url: string, date: number): boolean {
  const isRepeat = lastDates.get(url) === date
  setRecent(lastDates, url, date)
  return isRepeat
}

function isStaleCopy(headers: Headers, sentAt: number, isRepeat: boolean): boolean {
  const sinceDate = Math.max(sentAt - dateOf(headers), 0)
  const lifetime = parseSeconds(parseCacheControl(headers.get('cache-control')).get('max-age')) ?? 0
  return sinceDate + ageOf(headers) >= lifetime && (isRepeat || sinceDate >= DATE_PRECISION)
}

function dateOf(headers: Headers): number {
  return parseHttpDate(headers.get('date')) ?? 0
}

function ageOf(headers: Headers): number {
  return parseSeconds(headers.get('age') ?? '') ?? 0
}
