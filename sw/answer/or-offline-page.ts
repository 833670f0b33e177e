import { offlinePageCacheName } from '../../src/protocol/pages.js'
import type { Intercepted } from '../intercepted.js'
import { takesOfflinePage } from '../routing/request-kinds.js'
import type { WorkerCache } from '../worker-cache.js'
import { readOffline } from './navigation.js'
import { isOverdue } from './slow-host.js'

declare const self: ServiceWorkerGlobalScope

/** The server's answer to a navigation. Once the host is out of reach, a stored page, or else the offline page. */
export async function orOfflinePage(
  worker: WorkerCache,
  intercepted: Intercepted,
  answering: Promise<Response>,
): Promise<Response> {
  if (!takesOfflinePage(intercepted.request, worker.options)) return answering
  const { offlinePage = '', networkTimeout } = worker.options
  const isLate = await isOverdue(answering, networkTimeout)
  const answer = isLate ? undefined : await answering.catch(() => {})
  if (answer && answer.type !== 'error') return answer
  const cacheName = offlinePageCacheName(self.registration.scope)
  return (
    (await readOffline(worker, intercepted)) ?? (await caches.match(offlinePage, { cacheName })) ?? answering
  )
}
