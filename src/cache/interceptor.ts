import type { Call, Interceptor, Next } from '../client/index.js'
import { isGetOrHead, isQuery, onlyReads } from '../http/method.js'
import { createInFlight } from './collapse/in-flight.js'
import { withNetworkTimeout } from './forward/fall-back.js'
import { type Sendable, send } from './forward/send.js'
import { openChannel } from './invalidate/announcements.js'
import { invalidationLogOf } from './invalidate/invalidation-log.js'
import { createInvalidator, type Invalidator } from './invalidate/invalidator.js'
import { forwardUnsafe } from './invalidate/unsafe-request.js'
import { type CacheCallOptions, type EngineOptions, type Host, toSettings } from './options.js'
import {
  type CacheParts,
  cacheModeOf,
  type ToQuery,
  toCacheRequest,
  whyBypass,
} from './request/cache-request.js'
import { isCacheableUrl } from './request/key.js'
import { findOwnRoot } from './request/visibility.js'
import { wasBuiltHere } from './respond/build-response.js'
import { type Result, withCacheStatus } from './respond/result.js'
import { type ForManyUsers, serve } from './serve.js'
import { guardStore } from './store/guarded-store.js'

export type Engine = Interceptor<CacheCallOptions> & Pick<Invalidator, 'invalidate'>

/** The engine of `cache()` and of the service worker, each of which checks its own options. */
export function createCache(
  options: EngineOptions & ForManyUsers & { toQuery?: ToQuery },
  host?: Host,
): Engine {
  const settings = toSettings(options, host)
  const log = invalidationLogOf(settings.store)
  const store = guardStore(settings, log)
  const invalidator = createInvalidator(settings, store, log)
  const parts: CacheParts = {
    settings,
    log,
    store,
    invalidator,
    inFlight: createInFlight(),
    ownRoot: findOwnRoot(),
  }

  async function cache(call: Call<CacheCallOptions>, next: Next): Promise<Response> {
    openChannel()
    let result: Result
    try {
      result = await route(parts, call, next, options.toQuery)
    } catch (error) {
      const outcome = isGetOrHead(call.method) || isQuery(call) ? 'miss' : 'unacceptable'
      call.emit({ type: 'cache', outcome, stored: false, reason: 'the request failed' })
      throw error
    }
    const { response, byMethod, ...report } = result
    call.emit({ type: 'cache', ...report })
    // A rebuilt response would lose what only the browser's own has.
    return host && !wasBuiltHere(response) ? response : withCacheStatus(result)
  }

  return Object.assign(cache, { invalidate: invalidator.invalidate })
}

async function route(
  parts: CacheParts,
  call: Call<CacheCallOptions>,
  next: Next,
  toQuery?: ToQuery,
): Promise<Result> {
  const mode = cacheModeOf(call)
  if (!isCacheableUrl(call.url)) return bypass({ call, next, mode }, 'the URL is not plain http(s)')
  const request = await toCacheRequest(parts, call, next, mode)
  if (!onlyReads(call)) return forwardUnsafe(request)
  const takesBody = toQuery !== undefined && isQuery(call)
  const read = whyBypass(request, takesBody) ?? (takesBody ? await toQuery(request) : request)
  return typeof read === 'string' ? bypass(request, read) : withNetworkTimeout(read, serve(read))
}

async function bypass(request: Sendable, reason: string): Promise<Result> {
  const { response } = await send(request)
  const byMethod = !isGetOrHead(request.call.method) && !isQuery(request.call)
  return { response, outcome: 'unacceptable', stored: false, reason, byMethod }
}
