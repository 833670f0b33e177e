// Gathers the facts for `decide`, and starts what its verdict leaves to do.
import { withoutFragment } from '../../src/http/url.js'
import { copyAfterwards, invalidateUnseen } from '../answer/left-to-browser.js'
import { drop } from '../drop.js'
import type { Intercepted } from '../intercepted.js'
import { canReadBrowsersCache, trustsBrowsersCache } from '../network/browsers-cache.js'
import { allowHandOver, isHandedOver } from '../network/hand-over.js'
import type { WorkerCache } from '../worker-cache.js'
import { decide, type Situation, type Source } from './decide.js'
import { isForeign, isSubresource } from './request-kinds.js'

/** The facts that only the caller has. Each is false by default. */
type Given = Partial<Pick<Situation, 'isOfBuild' | 'mustAnswer' | 'isInDevelopment'>>

/** Where the worker's answer comes from. Gives nothing for a request that is left to the browser. */
export function route(worker: WorkerCache, intercepted: Intercepted, given?: Given): Source | undefined {
  const { request, event } = intercepted
  const situation = { ...situationOf(worker, request), ...given, isHandedOver: isHandedOver(request) }
  const verdict = decide(request, situation)
  allowHandOver(request)
  // One that is left to the browser too, or the report of its abort would be taken for a like request's.
  if (situation.isIncluded && request.destination === '') worker.requests.track(intercepted)

  if (verdict === 'browser, copy') copyAfterwards(worker, intercepted)
  else if (verdict === 'browser, drop') event.waitUntil(drop(worker, withoutFragment(request.url)))
  else if (verdict === 'browser, unseen write') event.waitUntil(invalidateUnseen(worker, intercepted))
  else if (verdict !== 'browser') return verdict
  return undefined
}

/** The source for a request that a route of the user's has taken, or that the build turned out not to hold. */
export function sourceFor(worker: WorkerCache, request: Request): Source {
  return decide(request, { ...situationOf(worker, request), mustAnswer: true }) as Source
}

/** A worker that has just started takes every image and script, as it cannot tell a miss. Ask after its lookup. */
export function wasMeantForBrowser(worker: WorkerCache, request: Request): boolean {
  if (!isSubresource(request)) return false
  const situation = situationOf(worker, request)
  const presence = situation.presence === 'unknown' ? 'absent' : situation.presence
  return decide(request, { ...situation, presence, hostLoad: 'free' }) === 'browser, copy'
}

function situationOf(worker: WorkerCache, request: Request): Situation {
  const { store, requests, options } = worker
  const url = withoutFragment(request.url)
  return {
    isForeign: isForeign(request),
    isIncluded: worker.isIncluded(url),
    isOfBuild: false,
    mustAnswer: false,
    isHandedOver: false,
    presence: store.presenceOf(worker.keyOf(url)),
    hostLoad: requests.loadOf(url),
    trustsBrowsersCache: trustsBrowsersCache(worker, request),
    canReadBrowsersCache: canReadBrowsersCache(request),
    isOnline: navigator.onLine,
    isRetired: store.marks.has('retired', url),
    isInDevelopment: false,
    hasInclude: options.include !== undefined,
    hasNetworkTimeout: Boolean(options.networkTimeout),
  }
}
