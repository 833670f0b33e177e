import { type CacheReport, formatCacheStatus } from '../../http/cache-status.js'
import { isBrowser } from '../../runtime/detect.js'
import { buildResponse, wasBuiltHere } from './build-response.js'

/** A response, and what the cache did to get it. */
export interface Result extends CacheReport {
  readonly response: Response
  /** Whether it was the method that sent the request past the cache. */
  readonly byMethod?: boolean
}

/** The reason of a result that a rule decided. */
export function byRule(reason: string | undefined): string {
  return reason ? `by a rule: ${reason}` : 'by a rule'
}

/** RFC 9211: the result's response, with its report in `Cache-Status`. */
export function withCacheStatus(result: Result): Response {
  const { response } = result
  // An opaque response or a WebSocket cannot be rebuilt, and a browser needs to know where a redirect led.
  if (response.status < 200 || (response.redirected && isBrowser())) return response
  const own = wasBuiltHere(response) ? response : buildResponse(response.body, response, response)
  own.headers.append('cache-status', formatCacheStatus(result, result.byMethod))
  return own
}
