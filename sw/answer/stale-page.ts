import { parseCacheControl, parseSeconds } from '../../src/http/cache-control.js'
import { parseHttpDate } from '../../src/http/date.js'
import { isFirefox } from '../../src/runtime/detect.js'
import { setRecent } from '../../src/runtime/recent-map.js'
import { canHandOver, handOver } from '../network/hand-over.js'
import { fetchOwnScript } from '../network/probe.js'

/** `Date` counts whole seconds. */
const DATE_PRECISION = 1000

const lastDates = new Map<string, number>()

/**
 * The browser's cache applies `stale-while-revalidate` to a worker's fetch of a page, but not to a navigation. After a
 * deploy such a page asks for files that are gone, so the browser makes the request itself, unless the host is down.
 */
export async function validatePage(request: Request, response: Response, sentAt: number): Promise<Response> {
  // Firefox applies it to a navigation too, and would only give the same copy again.
  if (isFirefox()) return response
  const directives = parseCacheControl(response.headers.get('cache-control'))
  const mayBeServedStale = Boolean(parseSeconds(directives.get('stale-while-revalidate')))
  if (!mayBeServedStale || request.cache !== 'default' || !canHandOver(request)) return response

  const isRepeat = noteDate(request.url, dateOf(response.headers))
  if (!isStaleCopy(response.headers, sentAt, isRepeat)) return response
  const script = await fetchOwnScript()
  if (!script) return response
  // Once more by the host's clock: if that is behind, a new page looks old, and its link may be good for one use.
  const lag = script.headers.has('date') ? Date.now() - dateOf(script.headers) - ageOf(script.headers) : 0
  return isStaleCopy(response.headers, sentAt - lag, isRepeat) ? handOver(request) : response
}

/** Says whether the URL's last answer had the same date. */
function noteDate(url: string, date: number): boolean {
  const isRepeat = lastDates.get(url) === date
  setRecent(lastDates, url, date)
  return isRepeat
}

function isStaleCopy(headers: Headers, sentAt: number, isRepeat: boolean): boolean {
  const sinceDate = Math.max(sentAt - dateOf(headers), 0)
  const lifetime = parseSeconds(parseCacheControl(headers.get('cache-control')).get('max-age')) ?? 0
  return sinceDate + ageOf(headers) >= lifetime && (isRepeat || sinceDate >= DATE_PRECISION)
}

function dateOf(headers: Headers): number {
  return parseHttpDate(headers.get('date')) ?? 0
}

function ageOf(headers: Headers): number {
  return parseSeconds(headers.get('age') ?? '') ?? 0
}
