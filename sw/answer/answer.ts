import { isSafe } from '../../src/http/method.js'
import type { Intercepted } from '../intercepted.js'
import { trustsBrowsersCache } from '../network/browsers-cache.js'
import { fetchAsIs } from '../network/fetch.js'
import { canHandOver, followsOurRedirect, handOver, redirectToSelf } from '../network/hand-over.js'
import { isReachable } from '../network/probe.js'
import { continueRelay, relayIfSlow } from '../network/relay.js'
import type { Source } from '../routing/decide.js'
import { isOpaque, isSubresource } from '../routing/request-kinds.js'
import type { WorkerCache } from '../worker-cache.js'
import { answerNavigation } from './navigation.js'
import { answerOpaque } from './opaque.js'
import { throughCache } from './through-cache.js'

const PROBE_TIMEOUT = 3000

/** Answers a request that is not the build's. */
export function answer(worker: WorkerCache, intercepted: Intercepted, source: Source): Promise<Response> {
  const { request } = intercepted
  if (source === 'relay') return continueRelay(request)
  if (source === 'network') return fetchAsIs(intercepted)
  if (request.mode === 'navigate') return answerNavigation(worker, intercepted)
  return relayIfSlow(request, answerResource(worker, intercepted))
}

async function answerResource(worker: WorkerCache, intercepted: Intercepted): Promise<Response> {
  const { request } = intercepted
  const isRead = isSafe(request.method)
  try {
    if (isRead && isOpaque(request)) return await answerOpaque(worker, intercepted)
    return (await throughCache(worker, intercepted)).response
  } catch (error) {
    if (worker.requests.track(intercepted).signal.aborted) {
      // Nobody should be waiting. If the page is after all, this has it ask again.
      return isRead && followsOurRedirect(request) ? redirectToSelf(request) : Response.error()
    }
    // The worker's `connect-src` may forbid a redirect that the page's `img-src` or `script-src` allows.
    if (!isSubresource(request) || !canHandOver(request)) throw error
    // Offline, the browser would answer from its own cache. Online, the failed request has replaced that copy.
    if (trustsBrowsersCache(worker, request) || (await isReachable(request, PROBE_TIMEOUT)))
      return handOver(request)
    throw error
  }
}
