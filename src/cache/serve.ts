import { isServiceWorker } from '../runtime/detect.js'
import { collapse } from './collapse/collapse.js'
import { beginFetch, forward } from './forward/forward.js'
import { decideReuse, refuseToForward } from './lookup/decide.js'
import { lookUp } from './lookup/look-up.js'
import type { CacheRequest } from './request/cache-request.js'
import { respondFromStore } from './respond/from-store.js'
import type { Result } from './respond/result.js'
import { revalidateInBackground } from './revalidate-in-background.js'
import { save } from './save/save.js'
import type { Variants } from './store/index.js'

/** A setting that only `cache()` gives. */
export interface ForManyUsers {
  /** For a request that selects none of its URL's variants. */
  readonly serveAmongOthers?: (request: CacheRequest, others: Variants) => Promise<Result | undefined>
}

/** RFC 9111 §4: the path of a GET or a HEAD. `waits` counts the like requests that it has waited for so far. */
export async function serve(request: CacheRequest, waits = 0): Promise<Result> {
  const lookup = await lookUp(request)

  const elsewhere =
    !isServiceWorker() &&
    !lookup.selected[0] &&
    (await (request.settings as ForManyUsers).serveAmongOthers?.(request, lookup.variants))
  if (elsewhere) return elsewhere

  const reuse = decideReuse(request, lookup)
  if (reuse?.revalidate) await revalidateInBackground(request, lookup, reuse.variant)
  if (reuse) return respondFromStore(request, reuse.variant, reuse.whyStale)
  const refusal = refuseToForward(request)
  if (refusal) return refusal

  const { lookAgain, release } = await collapse(request, lookup, waits)
  if (lookAgain) return serve({ ...request, startedAt: request.log.now() }, waits + 1)

  try {
    const outgoing = await beginFetch(request, lookup)
    const forwarded = await forward(outgoing, lookup)
    if ('response' in forwarded) return await save(outgoing, lookup, forwarded, release)
    release('failed')
    return forwarded.fallback
  } catch (error) {
    release(request.call.signal?.aborted ? 'abandoned' : 'failed')
    throw error
  }
}
