import { discard } from '../../src/client/index.js'
import { isSafe } from '../../src/http/method.js'
import { type Intercepted, toCall } from '../intercepted.js'
import { trustsBrowsersCache } from '../network/browsers-cache.js'
import { askAgain, canHandOver, continueRelay, handOver, relayIfSlow } from '../network/hand-over.js'
import { isReachable } from '../network/probe.js'
import { fetchAsIs, send } from '../network/send.js'
import type { Source } from '../routing/decide.js'
import { isMedia, isOpaque, isSubresource } from '../routing/request-kinds.js'
import { sourceFor } from '../routing/route.js'
import type { WorkerCache } from '../worker-cache.js'
import { answerNavigation } from './navigation.js'
import { orKept } from './or-kept.js'
import { orOfflinePage } from './or-offline-page.js'
import { keepStoredMediaApart } from './stored-media.js'
import { throughCache } from './through-cache.js'

/** Answers a request that is not the build's. */
export function answer(
  worker: WorkerCache,
  intercepted: Intercepted,
  source: Source = sourceFor(worker, intercepted.request),
): Promise<Response> {
  const { request } = intercepted
  if (source === 'relay') return continueRelay(request)
  const answering = orKept(worker, request, async () => {
    // Media may have been taken only to look whether it is kept.
    if (source === 'network')
      return isMedia(request) && canHandOver(request) ? handOver(request) : fetchAsIs(intercepted)
    if (request.mode === 'navigate') return answerNavigation(worker, intercepted)
    return relayIfSlow(request, answerResource(worker, intercepted))
  }).then((response) => keepStoredMediaApart(request, response))
  return orOfflinePage(worker, intercepted, answering)
}

async function answerResource(worker: WorkerCache, intercepted: Intercepted): Promise<Response> {
  const { request } = intercepted
  try {
    if (isSafe(request.method) && isOpaque(request)) return await answerOpaque(worker, intercepted)
    return (await throughCache(worker, intercepted)).response
  } catch (error) {
    if (worker.requests.track(intercepted).signal.aborted) return askAgain(request)
    // The worker's `connect-src` may forbid a redirect that the page's `img-src` or `script-src` allows.
    if (!isSubresource(request) || !canHandOver(request)) throw error
    // Offline, the browser would answer from its own cache. Online, the failed request has replaced that copy.
    if (trustsBrowsersCache(worker, request) || (await isReachable(request))) return handOver(request)
    throw error
  }
}

/** The origins that failed with CORS and answered without it. */
const withoutCors = new Set<string>()

/**
 * Answers a no-cors request to another origin. It is tried with CORS first: an opaque answer hides its status and
 * its lifetime, and counts for megabytes of the quota. So that is kept only for when the network fails.
 */
async function answerOpaque(worker: WorkerCache, intercepted: Intercepted): Promise<Response> {
  const { request, event } = intercepted
  const { origin } = new URL(request.url)
  const sendOpaque = (): Promise<Response> => send(worker, intercepted, toCall(intercepted))
  if (!withoutCors.has(origin)) {
    // `Access-Control-Allow-Origin: *` holds only without cookies.
    const withCors = throughCache(worker, intercepted, { mode: 'cors', credentials: 'omit' })
    const readable = await withCors.catch(() => undefined)
    if (readable?.response.ok) return readable.response
    discard(readable?.response)
    if (readable) return sendOpaque()
  }

  const { opaque, marks } = worker.store
  const write = opaque.startWrite(request.url)
  let response: Response
  try {
    response = await sendOpaque()
  } catch (error) {
    const stored = worker.options.staleIfOffline !== false && (await opaque.read(request.url))
    if (stored) return stored
    throw error
  }
  withoutCors.add(origin)
  if (!marks.has('retired', request.url)) event.waitUntil(write(response.clone()))
  return response
}
