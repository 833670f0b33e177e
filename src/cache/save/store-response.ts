import { discard, hasBody } from '../../client/index.js'
import type { Ending, ReleaseWaiters } from '../collapse/in-flight.js'
import { type Answer, isStillEncoded } from '../forward/send.js'
import { isTransientError, supersedes } from '../policy/reuse.js'
import { type CacheRequest, reserveBackground } from '../request/cache-request.js'
import { buildResponse } from '../respond/build-response.js'
import type { Result } from '../respond/result.js'
import type { Variant, VariantHead, Variants } from '../store/index.js'
import { combineParts } from './combine-parts.js'
import { type Copy, copyBody } from './copy-body.js'
import { isWhole } from './is-whole.js'
import { prepareVariant } from './prepare-variant.js'
import { putVariant, removeVariants } from './update-entry.js'

/** Passes an answer on. If that is allowed, it is stored as its body goes by, in place of the `replaced` variants. */
export async function storeResponse(
  request: CacheRequest,
  answer: Answer,
  replaced: Variants,
  release: ReleaseWaiters,
): Promise<Omit<Result, 'outcome'>> {
  const { response } = answer
  const { status } = response
  const prepared = await prepareVariant(request, answer, response).catch((error) => {
    discard(response)
    throw error
  })
  if ('refusal' in prepared) {
    // A body that fetch left encoded is no sign that the stored one is out of date.
    if (supersedes(status) && !isStillEncoded(response)) removeVariants(request, replaced)
    release(status < 400 ? 'unshareable' : 'failed')
    return { response, stored: false, reason: prepared.refusal }
  }
  const { head, isReusable, caveat } = prepared
  if (isTransientError(status) && !isReusable && replaced.length > 0) {
    release('failed')
    const reason = 'an error that is stale already does not replace a stored response'
    return { response, stored: false, reason }
  }
  if (!isReusable) release('unshareable')

  const finishInBackground = reserveBackground(request)
  async function storeBody(copy: Copy): Promise<void> {
    const variant = await toVariant(request, answer, head, copy, replaced[0])
    if (copy === 'too large' && supersedes(status)) removeVariants(request, replaced)
    finishInBackground(variant && putVariant(request, variant, replaced))
    release(variant ? 'shareable' : endingWithout(copy))
  }

  if (!hasBody(response)) {
    await storeBody(new Uint8Array())
    return { response, stored: true, reason: caveat }
  }
  const { host, maxEntryBytes } = request.settings
  // What a service worker builds reaches the page as `basic`.
  if (host && response.type === 'cors') {
    host.copyAside(response, maxEntryBytes).then(storeBody)
    return { response, stored: true, reason: caveat }
  }
  const body = copyBody(response.body, maxEntryBytes, storeBody)
  return { response: buildResponse(body, response, response), stored: true, reason: caveat }
}

/** What to store, if the whole body came. A 206 is joined with the `earlier` variant. */
async function toVariant(
  request: CacheRequest,
  answer: Answer,
  head: VariantHead,
  copy: Copy,
  earlier: Variant | undefined,
): Promise<Variant | undefined> {
  if (typeof copy === 'string' || !isWhole(request, answer, copy)) return undefined
  const variant = { ...head, body: copy }
  if (head.status !== 206) return variant
  return combineParts(variant, earlier, request.settings.maxEntryBytes).catch(() => undefined)
}

function endingWithout(copy: Copy): Ending {
  return copy === 'too large' ? 'unshareable' : 'abandoned'
}
