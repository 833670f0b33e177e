import type { Call } from '../../src/client/index.js'
import { isSafe } from '../../src/http/method.js'
import { withoutFragment } from '../../src/http/url.js'
import { errorName } from '../../src/runtime/guards.js'
import type { Intercepted } from '../intercepted.js'
import { safeModeFor } from '../network/browsers-cache.js'
import { fetchAsChanged, fetchPastStalled } from '../network/fetch.js'
import { isReachable } from '../network/probe.js'
import { isForeign } from '../routing/request-kinds.js'
import type { WorkerCache } from '../worker-cache.js'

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
    throw new Error(`fetchcoil: ${new URL(request.url).origin} answered without CORS headers`, {
      cause: error,
    })
  }
}

async function sendRead(worker: WorkerCache, intercepted: Intercepted, call: Call): Promise<Response> {
  const { request } = intercepted
  const { user } = worker.store
  const url = withoutFragment(request.url)
  const changedAt = user.changedAt()
  const isBehindStalled = worker.requests.isStalled(url)
  const mode = await safeModeFor(worker, request, call)
  const isReload = mode.cache === 'reload'
  const sendBy = isBehindStalled && !isReload ? fetchPastStalled : fetchAsChanged
  const response = await sendBy(intercepted, { ...call, options: { ...call.options, ...mode } })
  // A HEAD replaces no copy, and a redirect that was not followed leaves that of its target.
  const isReplaced = isReload && call.method === 'GET' && response.type !== 'opaqueredirect'
  if (isReplaced && user.changedAt() === changedAt) user.markReloaded(url)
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
