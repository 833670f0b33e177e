import { wireHeadersOf } from '../../client/index.js'
import type { ReleaseWaiters } from '../collapse/in-flight.js'
import type { Answer } from '../forward/send.js'
import type { Lookup } from '../lookup/look-up.js'
import { supersedes } from '../policy/reuse.js'
import { headDescribes, mergeFields } from '../policy/validation.js'
import { type CacheRequest, inBackground } from '../request/cache-request.js'
import { toResponse } from '../respond/from-store.js'
import type { Result } from '../respond/result.js'
import { sizeOf, type Variant, type Variants } from '../store/index.js'
import { prepareVariant } from './prepare-variant.js'
import { storeResponse } from './store-response.js'
import { putVariant, removeVariants } from './update-entry.js'

/** RFC 9111 §4.3.3: brings the store up to date with the origin's answer, and gives the response for the caller. */
export async function save(
  request: CacheRequest,
  { candidate, selected, reason }: Lookup,
  answer: Answer,
  release: ReleaseWaiters,
): Promise<Result> {
  const { response } = answer
  const isHead = request.call.method === 'HEAD'
  if (candidate && (answer.confirmed || (isHead && describes(response, candidate)))) {
    return freshen(request, answer, candidate, selected, release)
  }

  const outcome = candidate ? 'invalid' : 'miss'
  if (isHead) {
    // An origin that lacks HEAD has said nothing about GET.
    if (supersedes(response.status) && response.status !== 405) removeVariants(request, selected)
    return { response, outcome, stored: false, reason: 'the answer to a HEAD has no body to store' }
  }
  const storing = await storeResponse(request, answer, selected, release)
  return { ...storing, outcome, reason: storing.reason ?? reason }
}

function describes(head: Response, stored: Variant): boolean {
  if (stored.status !== 200 || head.status !== 200 || head.redirected) return false
  return headDescribes(wireHeadersOf(head), new Headers(stored.headers), sizeOf(stored.body))
}

/** RFC 9111 §4.3.4 and §4.3.5: renews a variant with the fields of an answer that confirmed it, and serves it. */
async function freshen(
  request: CacheRequest,
  answer: Answer,
  variant: Variant,
  replaced: Variants,
  release: ReleaseWaiters,
): Promise<Result> {
  const headers = mergeFields(new Headers(variant.headers), answer.response.headers)
  const prepared = await prepareVariant(request, answer, { ...variant, headers })
  const result: Result = { response: toResponse(request, variant, headers), outcome: 'valid', stored: false }
  if ('refusal' in prepared) {
    removeVariants(request, replaced)
    release('unshareable')
    return { ...result, reason: prepared.refusal }
  }
  const { store, keepStale } = request.settings
  if (store.coordination?.isWorthWriting?.(prepared.head, variant, keepStale) ?? true) {
    inBackground(request, putVariant(request, { ...prepared.head, body: variant.body }, replaced))
  }
  release(prepared.isReusable ? 'shareable' : 'unshareable')
  return result
}
