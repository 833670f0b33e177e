import { discard } from '../../client/index.js'
import { isOriginUnreachable, isServerFailure } from '../../http/status.js'
import { errorName } from '../../runtime/check.js'
import { isWorkerd } from '../../runtime/detect.js'
import { readUpTo } from '../../runtime/streams.js'
import { within } from '../../runtime/timers.js'
import { lookUp } from '../lookup/look-up.js'
import { ageOf } from '../policy/freshness.js'
import { mayServeOnError, mayServeUnvalidated } from '../policy/reuse.js'
import { type CacheRequest, inBackground } from '../request/cache-request.js'
import { respondFromStore } from '../respond/from-store.js'
import { gatewayTimeout } from '../respond/gateway-timeout.js'
import type { Result } from '../respond/result.js'
import type { Variant } from '../store/index.js'

// A bare fetch rejects with a TypeError, the client's adapter with the next two, and circuitBreaker() with the last.
const OFFLINE_ERRORS = ['TypeError', 'NetworkError', 'TimeoutError', 'CircuitOpenError']

/** RFC 5861 §4: the stored response in place of the origin's error, where `stale-if-error` allows it. */
export function fallBackOnStatus(request: CacheRequest, stored: Variant, status: number): Result | undefined {
  if (!isServerFailure(status) || wasInvalidated(request, stored)) return undefined
  // A deployed Worker's fetch resolves with such a status, where others reject.
  if (isWorkerd() && isOriginUnreachable(status) && mayServeOffline(request, stored)) {
    return respondFromStore(request, stored, 'the network failed')
  }
  if (!mayServeOnError(stored.freshness, ageOf(stored), request.directives)) return undefined
  return respondFromStore(request, stored, `the origin answered ${status} (stale-if-error)`)
}

/** RFC 9111 §4.2.4: what to answer when the origin cannot be reached. Gives nothing if the error should stand. */
export function fallBackOnError(request: CacheRequest, stored: Variant, error: unknown): Result | undefined {
  const { call, settings } = request
  const isOffline = !call.signal?.aborted && OFFLINE_ERRORS.includes(errorName(error))
  if (!isOffline || wasInvalidated(request, stored)) return undefined

  if (mayServeOffline(request, stored)) return respondFromStore(request, stored, 'the network failed')
  if (!settings.staleIfOffline) return undefined
  const reason = 'the network failed, and the stored response must be validated: see staleIfOffline'
  return gatewayTimeout(request, reason)
}

function mayServeOffline({ settings, directives }: CacheRequest, stored: Variant): boolean {
  if (settings.staleIfOffline === 'always') return true
  const mayServe = settings.staleIfOffline ? mayServeUnvalidated : mayServeOnError
  return mayServe(stored.freshness, ageOf(stored), directives)
}

/** A variant that was invalidated while the origin was being asked is gone for this request too. */
function wasInvalidated({ log, key, query }: CacheRequest, stored: Variant): boolean {
  return stored.requestedAt <= log.invalidatedAt(query?.urlKey ?? key, stored)
}

/** After `networkTimeout` without an answer, serves what may be served offline. The late answer is still saved. */
export async function withNetworkTimeout(request: CacheRequest, serving: Promise<Result>): Promise<Result> {
  const networkTimeout = request.rule?.networkTimeout ?? request.settings.networkTimeout
  if (!networkTimeout) return serving
  const inTime = await within(serving, networkTimeout)
  if (inTime) return inTime

  const lookup = await Promise.race([serving, lookUp(request)])
  if ('response' in lookup) return lookup
  const { candidate } = lookup
  if (!candidate || wasInvalidated(request, candidate) || !mayServeOffline(request, candidate)) return serving
  inBackground(request, finishUnseen(serving, request.settings.maxEntryBytes))
  return respondFromStore(request, candidate, `the origin took over ${networkTimeout} ms (networkTimeout)`)
}

/** Reads a late answer for as long as it is being stored, and then frees its connection. */
async function finishUnseen(serving: Promise<Result>, limit: number): Promise<void> {
  try {
    const { response, stored } = await serving
    if (stored && response.body) await readUpTo(response.body, [], limit)
    else discard(response)
  } catch {
    // The caller has had its response, and the next request tries again.
  }
}
