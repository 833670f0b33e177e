import { NetworkError } from '../../client/index.js'
import { isBrowser } from '../../runtime/detect.js'
import { isFresh } from '../policy/freshness.js'
import type { CacheRequest } from '../request/cache-request.js'
import { mayGetOthersData } from '../request/visibility.js'
import { gatewayTimeout } from '../respond/gateway-timeout.js'
import type { Result } from '../respond/result.js'
import type { Variant } from '../store/index.js'
import type { Lookup } from './look-up.js'

export interface Reuse {
  readonly variant: Variant
  /** Why it is served although it is not fresh. */
  readonly whyStale?: string
  /** Whether to validate it behind the response. */
  readonly revalidate?: boolean
}

/** RFC 9111 §4: how to answer without the origin, if that is allowed. */
export function decideReuse({ mode, directives }: CacheRequest, lookup: Lookup): Reuse | undefined {
  const { candidate: variant, reason: whyValidate } = lookup
  if (!variant) return undefined
  // These modes of fetch take whatever is stored, and never validate it.
  if (mode === 'force-cache' || mode === 'only-if-cached') {
    return isFresh(variant) ? { variant } : { variant, whyStale: `the cache mode is ${mode}` }
  }
  if (whyValidate) return undefined
  if (isFresh(variant)) return { variant }

  // It is stale, and yet needs no validation first: either the request allows that, or the response does.
  if (directives.has('max-stale')) return { variant, whyStale: 'the request says max-stale' }
  return { variant, whyStale: 'stale-while-revalidate', revalidate: !directives.has('only-if-cached') }
}

/**
 * Stops a request that the store could not answer, if it says `only-if-cached`. As a directive, that gives the 504 of
 * RFC 9111 §5.2.1.7. As a mode of fetch, it throws as fetch does.
 */
export function refuseToForward(request: CacheRequest): Result | undefined {
  const { call, mode, directives } = request
  if (directives.has('only-if-cached')) return gatewayTimeout(request, 'the request says only-if-cached')
  if (mode !== 'only-if-cached') return undefined
  const mayTryBrowserCache = isBrowser() && !mayGetOthersData(request)
  if (mayTryBrowserCache) return undefined
  throw new NetworkError(call, new Error('nothing is cached (only-if-cached)'))
}
