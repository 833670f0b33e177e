// A new worker takes over only once the old one has no request under way, and a long poll always is.
import { discard } from '../../src/client/index.js'
import { sleep, within } from '../../src/runtime/timers.js'
import { canReadBrowsersCache, readBrowsersCache, trustsBrowsersCache } from '../network/browsers-cache.js'
import { askAgain, canHandOver, handOver } from '../network/hand-over.js'
import type { WorkerCache } from '../worker-cache.js'

declare const self: ServiceWorkerGlobalScope

const LOOK_INTERVAL = 1000
const REDIRECT_TIME = 500

/** Gives the answer, unless a new worker has to wait for it. A read is then made again by the browser. */
export async function answerOrMakeWay(
  worker: WorkerCache,
  event: FetchEvent,
  answering: Promise<Response>,
): Promise<Response> {
  const { request } = event
  const isFetch = request.destination === '' && request.mode !== 'navigate'
  if (!isFetch || request.method !== 'GET' || !canHandOver(request)) return answering

  const mayGoBack = (): boolean => trustsBrowsersCache(worker, request) || canReadBrowsersCache(request)
  // Two looks, so that a request that is merely slow has time to end.
  for (let looks = 0; looks < 2; looks = self.registration.waiting && mayGoBack() ? looks + 1 : 0) {
    const response = await within(answering, LOOK_INTERVAL)
    if (response) return response
  }
  worker.requests.track({ request, event }).abort()
  // The browser must not answer it with the last user's copy.
  const copy = trustsBrowsersCache(worker, request)
    ? undefined
    : await readBrowsersCache(request).catch(() => undefined)
  discard(copy)
  // Or Chromium would stop this worker now, and start it again for the request that comes back.
  event.waitUntil(sleep(REDIRECT_TIME))
  return copy ? askAgain(request) : handOver(request)
}
