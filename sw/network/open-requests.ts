// A page's abort never reaches `event.request.signal`. Left alone, a request that nobody waits for keeps its
// connection until the origin answers, and HTTP/1.1 has six for a host.
import { isSafe } from '../../src/http/method.js'
import { withoutFragment } from '../../src/http/url.js'
import type { AbandonedRequest } from '../../src/runtime/abandoned-request.js'
import { scheduler } from '../../src/runtime/timers.js'
import type { Intercepted } from '../intercepted.js'
import { type Connections, createConnections } from './connections.js'
import { followsOurRedirect } from './hand-over.js'

declare const self: ServiceWorkerGlobalScope

export interface OpenRequest {
  /** Aborts when the worker learns that nobody waits for the answer. */
  readonly signal: AbortSignal
  /** Says that the page has its answer from the store, so that what is still under way is the cache's own. */
  detach(): void
  abort(): void
}

export interface OpenRequests extends Connections {
  /** The same for one request, however often it is asked. */
  track(intercepted: Intercepted): OpenRequest
  abandon(clientId: string, report: AbandonedRequest): void
}

interface Tracked extends OpenRequest {
  readonly request: Request
  readonly clientId: string
  readonly arrivedAt: number
  /** Both a client and its page may report the same request. */
  readonly reporters: Set<AbandonedRequest['reporter']>
}

const MAX_TRACKED = 500
/** A page's clock and the worker's are read, and rounded, apart. */
const CLOCK_SLACK = 3
/** How long after its start a request may reach the worker. */
const LONGEST_ARRIVAL = 100
const CHECK_INTERVAL = 250

export function createOpenRequests(): OpenRequests {
  // Those that have ended stay for a while, or a report on one would be taken for a later request to its URL.
  const tracked = new Map<Request, Tracked>()
  const connections = createConnections()
  const watch = watchClients(connections.isAnyWaiting, (gone) => {
    for (const each of tracked.values()) {
      if (each.clientId !== gone || each.request.keepalive) continue
      each.abort()
      tracked.delete(each.request)
    }
  })

  function track({ request, event }: Intercepted): OpenRequest {
    const known = tracked.get(request)
    if (known) return known
    const added = startTracking(request, (event as FetchEvent).clientId)
    tracked.set(request, added)
    const [oldest] = tracked.keys()
    if (oldest && tracked.size > MAX_TRACKED) tracked.delete(oldest)
    if (added.clientId) watch(added.clientId)
    return added
  }

  /** Like requests cannot be told apart, so they are ended only when all of them have been reported. */
  function abandon(clientId: string, report: AbandonedRequest): void {
    const fitting = [...tracked.values()].filter((each) => fits(each, clientId, report))
    const unreported = fitting.filter(({ reporters }) => !reporters.has(report.reporter))
    const [first, second] = unreported
    if (!first) return
    first.reporters.add(report.reporter)
    if (second && mayBeMeant(second, first, report)) return
    for (const each of fitting) {
      if (each.reporters.has(report.reporter) && mayAbort(each.request, report)) each.abort()
    }
  }

  return { ...connections, track, abandon }
}

function startTracking(request: Request, clientId: string): Tracked {
  const controller = new AbortController()
  let isDetached = false
  return {
    request,
    clientId,
    arrivedAt: Date.now(),
    reporters: new Set(),
    signal: controller.signal,
    abort() {
      if (!isDetached) controller.abort()
    },
    detach() {
      isDetached = true
    },
  }
}

/** A request has no id that its page and the worker share, so it is known by its URL and its time. */
function fits(each: Tracked, clientId: string, report: AbandonedRequest): boolean {
  const { url, method = each.request.method, startedAt, endedAt } = report
  return (
    each.clientId === clientId &&
    withoutFragment(each.request.url) === withoutFragment(url) &&
    each.request.method === method &&
    each.arrivedAt >= startedAt - CLOCK_SLACK &&
    each.arrivedAt <= endedAt
  )
}

/** Whether a report that fits `first` may be about `later`. A read that is ended by mistake is sent again. */
function mayBeMeant(later: Tracked, first: Tracked, { hadHeaders, endedAt }: AbandonedRequest): boolean {
  const isRepeatable = isSafe(first.request.method) && followsOurRedirect(first.request) && !hadHeaders
  // One that came as the first was given up is its retry.
  const nearby = Math.min(LONGEST_ARRIVAL, (endedAt - first.arrivedAt) / 2)
  return !isRepeatable || later.arrivedAt - first.arrivedAt < nearby
}

/** The page's own watch does not see the method, and a write must not be ended on a guess. */
function mayAbort(request: Request, report: AbandonedRequest): boolean {
  return isSafe(request.method) || report.reporter === 'client'
}

/**
 * Calls `onGone` for a page or a web worker that has closed, which no event tells. It looks after each request, and
 * goes on while `isWorthLooking`. Returns what is given the client of each request.
 */
function watchClients(
  isWorthLooking: () => boolean,
  onGone: (clientId: string) => void,
): (clientId: string) => void {
  // Whether each was found at first. One that a browser never shows cannot be told to have gone.
  const clients = new Map<string, Promise<boolean>>()
  const lookLater = scheduler(lookForGone, CHECK_INTERVAL)

  async function exists(clientId: string): Promise<boolean> {
    return (await self.clients.get(clientId)) !== undefined
  }

  async function lookForGone(): Promise<void> {
    if (isWorthLooking()) lookLater()
    for (const [clientId, existed] of clients) {
      if (await exists(clientId)) continue
      clients.delete(clientId)
      if (await existed) onGone(clientId)
    }
  }

  return (clientId) => {
    if (!clients.has(clientId)) clients.set(clientId, exists(clientId))
    lookLater()
  }
}
