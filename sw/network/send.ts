import type { Call } from '../../src/client/index.js'
import { isSafe } from '../../src/http/method.js'
import { withoutFragment } from '../../src/http/url.js'
import { errorName } from '../../src/runtime/check.js'
import type { Intercepted } from '../intercepted.js'
import { isForeign } from '../routing/request-kinds.js'
import type { WorkerCache } from '../worker-cache.js'
import { copyName, safeModeFor } from './browsers-cache.js'
import { isReachable } from './probe.js'

const PROBE_TIMEOUT = 1000

/** The step behind the worker's cache: the network, through the browser's own cache. */
export async function send(worker: WorkerCache, intercepted: Intercepted, call: Call): Promise<Response> {
  const { request } = intercepted
  const release = worker.requests.occupy(withoutFragment(request.url))
  if (!isSafe(call.method)) return fetchAsChanged(intercepted, call).finally(release)
  try {
    return await sendRead(worker, intercepted, call).finally(release)
  } catch (error) {
    if (!(await wasRefusedByCors(worker, request, error))) throw error
    // For any error but a TypeError, the cache serves nothing stale.
    const { origin } = new URL(request.url)
    throw new Error(`fetchcoil: ${origin} answered without CORS headers`, { cause: error })
  }
}

async function sendRead(worker: WorkerCache, intercepted: Intercepted, call: Call): Promise<Response> {
  const { request } = intercepted
  const { user } = worker.store
  const changedAt = user.changedAt()
  const isBehindStalled = worker.requests.isStalled(withoutFragment(request.url))
  const mode = await safeModeFor(worker, request, call)
  const isReload = mode.cache === 'reload'
  const sendBy = isBehindStalled && !isReload ? fetchPastStalled : fetchAsChanged
  const response = await sendBy(intercepted, { ...call, options: { ...call.options, ...mode } })
  // A HEAD or a range replaces no copy, and a redirect that was not followed leaves that of its target.
  const isWhole = call.method === 'GET' && !call.headers.has('range') && response.type !== 'opaqueredirect'
  if (isReload && isWhole && user.changedAt() === changedAt)
    user.markReloaded(copyName(call.url, call.options))
  return response
}

/** An answer that fails its CORS check, such as a 401 without the headers, rejects just as a network that is down does. */
async function wasRefusedByCors(worker: WorkerCache, request: Request, error: unknown): Promise<boolean> {
  const { options, store, keyOf } = worker
  const mayBeRefusal = errorName(error) === 'TypeError' && request.mode === 'cors' && isForeign(request)
  // A gateway's 502 has no CORS headers either, and these options ask for the stored response then.
  const wantsStale = Boolean(options.staleIfError) || options.staleIfOffline === 'always'
  const isStored = ['stored', 'stale'].includes(store.presenceOf(keyOf(request.url)))
  return mayBeRefusal && !wantsStale && isStored && isReachable(request, PROBE_TIMEOUT)
}

/** Sends the request as the page made it, or takes the answer that the browser has preloaded. */
export async function fetchAsIs({ request, event }: Intercepted): Promise<Response> {
  const preloaded: Response | undefined =
    request.mode === 'navigate' ? await (event as FetchEvent).preloadResponse : undefined
  // Firefox resolves with a network error, where the others reject.
  if (preloaded?.type === 'error') throw new TypeError('fetchcoil: the preloaded navigation failed')
  return preloaded ?? fetch(request)
}

/** Sends the request with the signal of `call` and what the cache changed there, as far as the rest stays as it was. */
function fetchAsChanged(intercepted: Intercepted, call: Call): Promise<Response> {
  const { request } = intercepted
  const { headers, options } = call
  // A copy of a navigation is no navigation, and would be sent cookies that another site's link must not get.
  if (request.mode === 'navigate') return fetchAsIs(intercepted)
  // A copy that keeps the Range of a media request cannot follow a redirect to another origin.
  const isMediaRange = request.mode === 'no-cors' && headers.has('range') && options.cache !== 'reload'
  if (isMediaRange && String([...headers]) === String([...request.headers])) return fetchAsIs(intercepted)
  return fetchCopy(request, call)
}

/** `fetchAsChanged` past the browser's cache, where Chromium has a request wait 20 s for an earlier one to its URL. */
async function fetchPastStalled(intercepted: Intercepted, call: Call): Promise<Response> {
  const { request, event } = intercepted
  if (call.options.cache === 'only-if-cached') return fetchAsChanged(intercepted, call)
  const options = { ...call.options, cache: 'no-store' as const }
  const isOwnLink = request.mode === 'navigate' && request.referrer.startsWith(`${location.origin}/`)
  if (!isOwnLink || (await (event as FetchEvent).preloadResponse)) {
    return fetchAsChanged(intercepted, { ...call, options })
  }
  return fetchCopy(request, { ...call, options: { ...options, mode: 'same-origin' } })
}

function fetchCopy(request: Request, { method, headers, signal, options }: Call): Promise<Response> {
  const { cache, redirect, credentials } = options
  // no-cors would drop the cache's fields and a Range, and must follow redirects.
  const needsMore = redirect === 'manual' || headers.has('range')
  const mode = needsMore && options.mode === 'no-cors' ? 'same-origin' : options.mode
  // Any change resets the referrer to the worker's own URL.
  const { referrer, referrerPolicy } = request
  const init = { method, headers, signal, cache, redirect, credentials, mode }
  return fetch(request, { ...init, referrer, referrerPolicy })
}
