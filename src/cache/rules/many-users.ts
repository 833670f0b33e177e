// What a cache with many users does for a request that selects none of its URL's variants. The worker has one user.
import { withNetworkTimeout } from '../forward/fall-back.js'
import { lookUp } from '../lookup/look-up.js'
import { isFresh } from '../policy/freshness.js'
import type { CacheRequest, ToQuery } from '../request/cache-request.js'
import { namesUser } from '../request/visibility.js'
import { respondFromStore } from '../respond/from-store.js'
import type { Result } from '../respond/result.js'
import { serve } from '../serve.js'
import { MAX_VARIANTS } from '../store/entry.js'
import type { Variants } from '../store/index.js'

/** Gives nothing if the request is a plain miss. */
export async function serveAmongOthers(
  request: CacheRequest,
  others: Variants,
  toQuery: ToQuery,
): Promise<Result | undefined> {
  if (!namesUser(request)) return borrow(request, others)
  const { call, user, query } = request
  const isCrowdedOut = others.length >= MAX_VARIANTS && user !== undefined && !query && call.method === 'GET'
  if (!isCrowdedOut) return undefined
  const moved = await toQuery(request)
  return typeof moved === 'string' ? undefined : withNetworkTimeout(moved, serve(moved))
}

/** What a rule keeps for another visitor, while the origin's own headers make it fresh for anyone. */
async function borrow(request: CacheRequest, others: Variants): Promise<Result | undefined> {
  const lent = others.flatMap((variant) => {
    const { originSelector: selector, originFreshness: freshness } = variant
    return selector && freshness && variant.freshness.lifetime ? { ...variant, selector, freshness } : []
  })
  const { candidate, reason } = await lookUp(request, lent)
  return candidate && !reason && isFresh(candidate) ? respondFromStore(request, candidate) : undefined
}
