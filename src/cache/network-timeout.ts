import { discard } from '../client/index.js'
import { readUpTo } from '../runtime/streams.js'
import { within } from '../runtime/timers.js'
import { mayServeOffline } from './forward/fall-back.js'
import { lookUp } from './lookup/look-up.js'
import { type CacheRequest, inBackground } from './request/cache-request.js'
import { respondFromStore } from './respond/from-store.js'
import type { Result } from './respond/result.js'

/** After `networkTimeout` without an answer, serves what may be served offline. The late answer is still saved. */
export async function withNetworkTimeout(request: CacheRequest, serving: Promise<Result>): Promise<Result> {
  const { networkTimeout } = request.settings
  if (!networkTimeout) return serving
  const inTime = await within(serving, networkTimeout)
  if (inTime) return inTime

  const lookup = await Promise.race([serving, lookUp(request)])
  if ('response' in lookup) return lookup
  const { candidate } = lookup
  if (!candidate || !mayServeOffline(request, candidate)) return serving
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
