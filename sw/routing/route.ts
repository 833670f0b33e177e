// Gathers the facts for `decide`, and starts what its verdict leaves to do.
import { extendsLife } from '../../src/cache/host.js'
import { discard } from '../../src/client/index.js'
import { withoutFragment } from '../../src/http/url.js'
import { sleep } from '../../src/runtime/timers.js'
import { drop } from '../drop.js'
import { type Intercepted, toCall } from '../intercepted.js'
import { canReadBrowsersCache, readBrowsersCache, trustsBrowsersCache } from '../network/browsers-cache.js'
import { allowHandOver, followsOurRedirect, isHandedOver } from '../network/hand-over.js'
import { isReachable } from '../network/probe.js'
import type { WorkerCache } from '../worker-cache.js'
import { decide, type Situation, type Source } from './decide.js'
import { isFileNavigation, isForeign, isMedia, isSubresource, takesOfflinePage } from './request-kinds.js'

declare const self: ServiceWorkerGlobalScope

/** The facts that only the caller has. Each is false by default. */
type Given = Partial<Pick<Situation, 'isOfBuild' | 'mustAnswer' | 'isInDevelopment'>>

/** Where the worker's answer comes from. Gives nothing for a request that is left to the browser. */
export function route(worker: WorkerCache, intercepted: Intercepted, given?: Given): Source | undefined {
  const { request, event } = intercepted
  const situation = { ...situationOf(worker, request), ...given, isHandedOver: isHandedOver(request) }
  const isKept = worker.kept.has(request)
  // The browser cannot fall back on a kept file.
  if (isKept && isSubresource(request)) situation.isHandedOver = false
  else allowHandOver(request)
  situation.mustAnswer ||= isKept ?? isWorthALook(request)
  situation.mustAnswer ||= takesOfflinePage(request, worker.options) && !isFileNavigation(request)
  const verdict = decide(request, situation)
  // One that is left to the browser too, or the report of its abort would be taken for a like request's.
  if (situation.isIncluded && request.destination === '') worker.requests.track(intercepted)

  if (verdict === 'browser, copy') copyAfterwards(worker, intercepted)
  else if (verdict === 'browser, drop') event.waitUntil(drop(worker, withoutFragment(request.url)))
  else if (verdict === 'browser, unseen write') event.waitUntil(invalidateUnseen(worker, intercepted))
  else if (verdict !== 'browser') return verdict
  return undefined
}

/** Whether a worker that has just started, and cannot yet tell what is kept, takes a request in case it is. */
function isWorthALook(request: Request): boolean {
  return !navigator.onLine || (isMedia(request) && followsOurRedirect(request))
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
  const rule = worker.rules.find(url)
  const isRuled = extendsLife(rule) || rule?.groups !== undefined
  return {
    isForeign: isForeign(request),
    isIncluded: worker.isIncluded(url),
    isOfBuild: false,
    mustAnswer: false,
    isHandedOver: false,
    presence: store.presenceOf(worker.keyOf(url)),
    hostLoad: requests.loadOf(url),
    trustsBrowsersCache: trustsBrowsersCache(worker, request),
    // Waiting for a long poll's copy would hold back the next worker.
    canReadBrowsersCache: canReadBrowsersCache(request) && !self.registration.waiting,
    isOnline: navigator.onLine,
    isRetired: store.marks.has('retired', url),
    isInDevelopment: false,
    hasInclude: options.include !== undefined || isRuled,
    hasNetworkTimeout: Boolean(rule?.networkTimeout ?? options.networkTimeout),
    needsOwnAnswer: isRuled || store.groupDroppedAt() > 0,
  }
}

// A request that the browser sends itself behaves as it does without a worker. This keeps the store in step with it.

/** A read of the browser's cache waits for a request that has begun, but not for one that has yet to. */
const FIRST_WAIT = 50
const SECOND_WAIT = 1000
/** Nothing tells a worker when a write that it left to the browser ends. */
const UNSEEN_WRITE_TIME = 10 * 60_000

/** Stores the answer to a read from the browser's own cache, with no second request. */
function copyAfterwards(worker: WorkerCache, intercepted: Intercepted): void {
  const call = toCall(intercepted, { cache: 'reload' })
  // The cache reads what it stores by itself.
  const copying = worker
    .cache(call, () => awaitBrowsersCopy(intercepted.request))
    .then(
      (response) => response.headers.get('cache-status')?.includes('; stored') || discard(response),
      () => {},
    )
  call.options.waitUntil?.(copying)
}

async function awaitBrowsersCopy(request: Request): Promise<Response> {
  await sleep(FIRST_WAIT)
  const first = await readBrowsersCache(request).catch(() => undefined)
  if (first && first.status < 400) return first
  // An error may be left from an earlier request, if the read came before this one began.
  discard(first)
  await sleep(SECOND_WAIT)
  return readBrowsersCache(request)
}

/**
 * Shows the cache a write whose answer the worker will not see: as taken, or as failed if its host is out of reach.
 * After a failed one the cache validates what it has for the URL, and keeps that for offline.
 */
function invalidateUnseen(
  { cache, store, rules, keyOf }: WorkerCache,
  intercepted: Intercepted,
): Promise<unknown> {
  const { request } = intercepted
  const key = keyOf(request.url)

  async function guessAnswer(): Promise<Response> {
    // With nothing to lose, it is not worth a request.
    const mayLose = async (): Promise<unknown> => rules.find(request.url)?.invalidates ?? store.read(key)
    const mayArrive = navigator.onLine && (!(await mayLose()) || (await isReachable(request)))
    if (!mayArrive) throw new TypeError('fetchcoil: the host is out of reach')
    return new Response(null, { status: 204 })
  }

  const marking = store.marks.add('unsettled', key, UNSEEN_WRITE_TIME)
  return Promise.allSettled([
    marking,
    cache(toCall(intercepted, { unseenFor: UNSEEN_WRITE_TIME }), guessAnswer),
  ])
}
