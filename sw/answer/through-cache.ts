import { hasCredentials, isUnanswered, validatingMode, wasBuiltHere } from '../../src/cache/host.js'
import { type Call, discard } from '../../src/client/index.js'
import type { CacheReport } from '../../src/http/cache-status.js'
import { isSafe } from '../../src/http/method.js'
import { mayBePersonalFile } from '../../src/http/personal.js'
import { READ_MARK } from '../../src/http/read-mark.js'
import { withoutFragment } from '../../src/http/url.js'
import { isChromium } from '../../src/runtime/detect.js'
import { type Intercepted, toCall, type WorkerCall } from '../intercepted.js'
import { trustsBrowsersCache } from '../network/browsers-cache.js'
import { canHandOver, handOver } from '../network/hand-over.js'
import { send } from '../network/send.js'
import { isForeign, isSubresource } from '../routing/request-kinds.js'
import { wasMeantForBrowser } from '../routing/route.js'
import type { WorkerCache } from '../worker-cache.js'

export interface Answered {
  readonly response: Response
  /** Missing if the cache had no part in the response. */
  readonly report?: CacheReport | undefined
}

const LONGEST_COLLAPSE = 1000
/** The schemes for which a browser asks the user. */
const LOGIN_SCHEME = /(^|,)\s*(basic|digest|ntlm|negotiate)\b/i

/** Answers from the store or the network, and rejects if neither can. If the cache itself fails, the network answers. */
export async function throughCache(
  worker: WorkerCache,
  intercepted: Intercepted,
  overrides?: WorkerCall['options'],
): Promise<Answered> {
  const { request } = intercepted
  const open = worker.requests.track(intercepted)
  let report: CacheReport | undefined
  let sent: Promise<Response> | undefined
  const call: WorkerCall = {
    ...toCall(intercepted, { ...optionsFor(worker, request), ...overrides }),
    signal: open.signal,
    emit(event) {
      if (event.type === 'cache') report = event
    },
  }
  const next = (forwarded: Call): Promise<Response> => {
    const isBrowsers = wasMeantForBrowser(worker, request) && canHandOver(request)
    sent = isBrowsers ? Promise.resolve(handOver(request)) : send(worker, intercepted, forwarded)
    return sent
  }

  let response: Response
  try {
    response = await worker.cache(call, next)
  } catch (error) {
    open.signal.throwIfAborted()
    // If the network is what failed, this throws its error.
    const got = await sent
    console.warn('fetchcoil: the cache failed, and the network answers instead', error)
    // A write is never sent twice, and the cache's own conditions must not reach the page as a 304.
    if (got && (request.mode === 'navigate' || !isSafe(request.method))) return { response: got }
    discard(got)
    return { response: await send(worker, intercepted, toCall(intercepted)) }
  }
  // Without a worker, a network that fails gives no 504.
  if (sent && isUnanswered(response)) throw new TypeError(`fetchcoil: ${report?.reason}`)
  if (report?.outcome === 'stale') open.detach()
  if (report?.reason && !report.stored && report.outcome !== 'fresh' && isSafe(request.method)) {
    console.debug('fetchcoil: %s: %s', request.url, report.reason)
  }
  // Or the tab would keep a personal image in memory, and show it on the next user's page without asking us.
  const isOwnFile = isSubresource(request) && wasBuiltHere(response) && worker.store.user.changedAt() > 0
  const isByRule = report?.reason?.startsWith('by a rule')
  if (isOwnFile && (isByRule || mayBePersonalFile(response.headers)))
    response.headers.set('cache-control', 'no-cache')
  if (!needsLoginPrompt(request, response)) return { response, report }
  discard(response)
  return { response: handOver(request) }
}

function optionsFor(worker: WorkerCache, request: Request): WorkerCall['options'] {
  const url = withoutFragment(request.url)
  const isUnsettled = worker.store.marks.has('unsettled', worker.keyOf(url))
  // The browser's cache joins like reads, but not those that are sent past it. A stalled one may have been given up.
  const isRuled = worker.rules.find(url)?.ttl !== undefined
  const goesPast = isRuled || hasCredentials(request.headers) || !trustsBrowsersCache(worker, request)
  const timeout = goesPast && !worker.requests.isStalled(url) ? LONGEST_COLLAPSE : undefined
  // Back and Forward would take a page of any age, though its own headers may forbid storing it.
  const isRuledPage = request.mode === 'navigate' && request.cache === 'force-cache' && isRuled
  const cache = isRuledPage || request.url.endsWith(READ_MARK) ? 'default' : request.cache
  return { timeout, cache, ...(isUnsettled && validatingMode(cache)) }
}

/** A browser may prompt only for a request of its own. The origin has refused this one, so it may be made again. */
function needsLoginPrompt(request: Request, { status, headers, redirected }: Response): boolean {
  if (status !== 401 || !LOGIN_SCHEME.test(headers.get('www-authenticate') ?? '')) return false
  // Then it was another request that the origin refused, and this one has taken effect.
  if (redirected) return false
  // Chromium has prompted already, unless this is a page.
  if (isChromium() && request.mode !== 'navigate') return false
  const usesBrowsersLogin = request.credentials !== 'omit' && !request.headers.has('authorization')
  return usesBrowsersLogin && !isForeign(request) && canHandOver(request)
}
