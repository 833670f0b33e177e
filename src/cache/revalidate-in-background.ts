import { discard } from '../client/index.js'
import { areEqualBytes, joinBytes } from '../runtime/bytes.js'
import { readUpTo } from '../runtime/streams.js'
import { lead } from './collapse/collapse.js'
import type { ReleaseWaiters } from './collapse/in-flight.js'
import { beginFetch, forward } from './forward/forward.js'
import type { Lookup } from './lookup/look-up.js'
import { supersedes } from './policy/reuse.js'
import { type CacheRequest, inBackground, runCallback } from './request/cache-request.js'
import type { Result } from './respond/result.js'
import { save } from './save/save.js'
import { bytesOf, type Variant } from './store/index.js'

const CALLERS_CONDITIONS = ['range', 'if-range', 'if-none-match', 'if-modified-since']

/** RFC 5861 §3: starts to validate a variant that is being served stale, unless that is under way. */
export async function revalidateInBackground(
  request: CacheRequest,
  lookup: Lookup,
  stale: Variant,
): Promise<void> {
  const release = await lead(request, lookup)
  if (release) inBackground(request, revalidate(request, lookup, stale, release))
}

async function revalidate(
  request: CacheRequest,
  lookup: Lookup,
  stale: Variant,
  release: ReleaseWaiters,
): Promise<void> {
  const { settings, url } = request
  try {
    const detached = await beginFetch(detach(request), lookup)
    const forwarded = await forward(detached, lookup)
    if ('fallback' in forwarded) return release('failed')
    const result = await save(detached, lookup, forwarded, release)
    if (await differsFrom(stale, result, settings.maxEntryBytes)) {
      await runCallback(request, 'onUpdate', () => settings.onUpdate?.(url))
    }
  } catch {
    // The stale response stays, and the next request tries again.
    release('failed')
  }
}

/** A plain read that is no part of the call: it outlives the call's signal, and emits none of its events. */
function detach(request: CacheRequest): CacheRequest {
  const headers = new Headers(request.call.headers)
  for (const name of CALLERS_CONDITIONS) headers.delete(name)
  const emit = (): void => {}
  const method = request.query ? request.call.method : 'GET'
  return {
    ...request,
    call: { ...request.call, method, headers, signal: undefined, deadline: undefined, emit },
  }
}

/** Compares the bytes, since an origin without validators, or another origin, sends the same body again. */
async function differsFrom(stale: Variant, result: Result, limit: number): Promise<boolean> {
  const { response, outcome, stored } = result
  if (!stored) {
    discard(response)
    return outcome === 'invalid' && supersedes(response.status)
  }
  const chunks: Uint8Array[] = []
  if (response.body) await readUpTo(response.body, chunks, limit)
  return response.status !== stale.status || !areEqualBytes(joinBytes(chunks), await bytesOf(stale.body))
}
