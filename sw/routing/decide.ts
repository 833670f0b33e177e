// Who answers a request. The worker takes only what it can improve: a request that it answers loses what only the
// browser can do, and cannot be ended by its page.
import { hasCredentials } from '../../src/cache/host.js'
import { isGetOrHead, isSafe } from '../../src/http/method.js'
import { READ_MARK } from '../../src/http/read-mark.js'
import { UPLOAD_MARK } from '../../src/http/upload-mark.js'
import { extensionOf } from '../../src/http/url.js'
import type { HostLoad } from '../network/connections.js'
import { isRelayed } from '../network/hand-over.js'
import type { Presence } from '../store/worker-store.js'
import { isFileNavigation, isSubresource } from './request-kinds.js'

/** What is known as a request arrives, without waiting for the disk. */
export interface Situation {
  /** Whether it goes to another origin. */
  readonly isForeign: boolean
  /** Whether `include` and `exclude` let the cache have it. */
  readonly isIncluded: boolean
  /** Whether the precache may hold its answer. */
  readonly isOfBuild: boolean
  /** The browser has sent it already, or a route of the user's has taken it. */
  readonly mustAnswer: boolean
  /** Whether the worker has just given it back to the browser. */
  readonly isHandedOver: boolean
  readonly presence: Presence
  readonly hostLoad: HostLoad
  /** False if the browser's own cache may hold the last user's answer, or one that was invalidated. */
  readonly trustsBrowsersCache: boolean
  readonly canReadBrowsersCache: boolean
  readonly isOnline: boolean
  /** Whether the worker was unregistered, and only still has its open pages. */
  readonly isRetired: boolean
  readonly isInDevelopment: boolean
  /** Whether `include`, or a rule, has asked for it. */
  readonly hasInclude: boolean
  readonly hasNetworkTimeout: boolean
  /** Whether only the worker's own request will do: a rule has a say in it, or it may be in a group that was dropped. */
  readonly needsOwnAnswer?: boolean
}

/** The worker answers from that source. A relay goes on waiting for the answer to an earlier event. */
export type Source = 'build' | 'cache' | 'network' | 'relay'
/** The browser answers, and the worker then copies that answer, drops what it holds, or counts the write as unseen. */
export type LeftToBrowser = 'browser' | 'browser, copy' | 'browser, drop' | 'browser, unseen write'
export type Verdict = Source | LeftToBrowser

const OPAQUE_DESTINATIONS = ['font', 'style', 'image', 'script']
const SMALL_BODY_TYPE = /^(application\/([\w.-]+\+)?json|application\/x-www-form-urlencoded|text\/plain;)/i

export function decide(request: Request, situation: Situation): Verdict {
  const { isRetired, isHandedOver } = situation
  if (isRelayed(request)) return 'relay'
  if (situation.isOfBuild && !isRetired && !isHandedOver) return 'build'

  const isIncluded = situation.isIncluded && !isRetired
  const isWrite = !isSafe(request.method) && !request.url.endsWith(READ_MARK)
  if (situation.mustAnswer && !isHandedOver) {
    return isIncluded && (isWrite || isCacheableRead(request, situation)) ? 'cache' : 'network'
  }
  // Under a dev server, so that no edit is hidden.
  if (!isIncluded || (situation.isInDevelopment && !isApiCall(request, situation))) return 'browser'
  return isWrite ? decideWrite(request, situation) : decideRead(request, situation)
}

function decideWrite(request: Request, situation: Situation): Verdict {
  const isOurs = !situation.isHandedOver && situation.hostLoad === 'free' && isSmallWrite(request, situation)
  return isOurs ? 'cache' : 'browser, unseen write'
}

function decideRead(request: Request, situation: Situation): Verdict {
  // What is stored is older than what a reload gets.
  if (!isCacheableRead(request, situation)) return request.cache === 'reload' ? 'browser, drop' : 'browser'
  // A worker fetches under `connect-src`, which need not name the origins of a site's fonts and scripts.
  if (isSubresource(request) && situation.isForeign && !situation.hasInclude) return 'browser'

  const left = canCopy(request, situation) ? 'browser, copy' : 'browser'
  const { presence } = situation
  if (situation.isHandedOver) return left
  if (isFileNavigation(request) && situation.isOnline) {
    return presence === 'stored' || presence === 'stale' ? 'cache' : left
  }
  // Not a module or a font: in `cors` mode Chromium adds an Origin, so an answer with `Vary: Origin` cannot be copied.
  // Nor a player's first range, which may be a whole file: the browser's cache gives script no range.
  const isPlainFile =
    isSubresource(request) && request.mode !== 'cors' && request.headers.get('range') !== 'bytes=0-'
  if (isPlainFile && presence === 'absent' && left === 'browser, copy') return left
  if (!wouldCrowdHost(request, situation)) return 'cache'
  if (!hasCredentials(request.headers)) return left
  // The browser's cache knows no users. The drop keeps the next request for this URL from getting that copy.
  return presence === 'absent' ? 'browser, drop' : 'cache'
}

/** Whether a read could take its host's last connection, and keep it after its page has given up. */
function wouldCrowdHost(request: Request, situation: Situation): boolean {
  const { hostLoad, presence } = situation
  if (hostLoad === 'free' || !situation.trustsBrowsersCache) return false
  if (situation.needsOwnAnswer && hostLoad !== 'stalled') return false
  const isStalled = hostLoad === 'stalled'
  if (presence !== 'absent') return isStalled && presence === 'stale' && !situation.hasNetworkTimeout
  // A burst of modules, or of calls with a token, is how an app starts, and the worker could not copy their answers.
  return isStalled || (['', 'iframe'].includes(request.destination) && !hasCredentials(request.headers))
}

/** Whether the browser's answer can be read from its cache afterwards, and is fit to be stored. */
function canCopy({ method, cache, headers }: Request, situation: Situation): boolean {
  if (!situation.canReadBrowsersCache || !situation.trustsBrowsersCache || situation.needsOwnAnswer)
    return false
  // In any other mode the copy could be the very one that the page wants replaced.
  return method === 'GET' && (cache === 'default' || cache === 'force-cache') && !hasCredentials(headers)
}

function isCacheableRead(request: Request, { isForeign, trustsBrowsersCache }: Situation): boolean {
  const { method, cache, mode, integrity, destination } = request
  if (!isGetOrHead(method) || cache === 'no-store' || integrity) return false
  if (isLongLived(request) && (trustsBrowsersCache || !request.keepalive)) return false
  // fetch refuses this pair, which Chromium's developer tools send.
  if (cache === 'only-if-cached' && mode !== 'same-origin') return false
  return !(isForeign && mode === 'no-cors') || OPAQUE_DESTINATIONS.includes(destination)
}

/** Whether answering this write costs the page nothing. It would cost an upload its progress events. */
function isSmallWrite(request: Request, { isForeign }: Situation): boolean {
  const { method, mode, url, headers, body } = request
  // A form that the worker sent again would no longer show which site it came from.
  if (mode === 'navigate') return false
  if (url.endsWith(UPLOAD_MARK) || (isForeign && mode === 'no-cors') || isLongLived(request)) return false
  const type = headers.get('content-type')
  // A string goes out with a charset, and a text file without one.
  if (type) return SMALL_BODY_TYPE.test(type)
  // Firefox has no `Request.body`.
  return body === null || (body === undefined && method === 'DELETE')
}

/** A worker's own fetch would end with the worker, and so could not outlive the page or stay open for hours. */
function isLongLived({ keepalive, headers }: Request): boolean {
  return keepalive || Boolean(headers.get('accept')?.startsWith('text/event-stream'))
}

/** A `fetch` of anything but a file of the site's own. */
function isApiCall({ mode, destination, url }: Request, { isForeign }: Situation): boolean {
  return mode !== 'navigate' && destination === '' && (isForeign || !extensionOf(url))
}
