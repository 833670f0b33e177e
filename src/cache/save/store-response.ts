import { discard, hasBody } from '../../client/index.js'
import { isEncoded } from '../../http/body-length.js'
import { splitNames } from '../../http/list.js'
import { mediaTypeOf } from '../../http/media-type.js'
import { formatContentRange } from '../../http/range.js'
import type { Ending, ReleaseWaiters } from '../collapse/in-flight.js'
import { type Answer, isStillEncoded } from '../forward/send.js'
import { heldRange, holdsContent, mayCombine } from '../policy/ranges.js'
import { isTransientError, supersedes } from '../policy/reuse.js'
import { mergeFields } from '../policy/validation.js'
import { type CacheRequest, reserveBackground } from '../request/cache-request.js'
import { buildResponse } from '../respond/build-response.js'
import type { Result } from '../respond/result.js'
import { bytesOf, sizeOf, type Variant, type VariantHead, type Variants } from '../store/index.js'
import { type Copy, copyBody } from './copy-body.js'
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

/** RFC 9112 §8: whether a body that fetch has ended without an error is all there, as far as can be told. */
function isWhole(request: CacheRequest, { response, bodyEnd }: Answer, copy: Uint8Array): boolean {
  const { headers, body, status } = response
  if (!body) return true
  if (headers.has('content-length')) {
    // Across origins an encoding is hidden, so the length proves nothing.
    return request.crossOrigin || isEncoded(headers) || !(copy.length < Number(headers.get('content-length')))
  }
  const end = bodyEnd()
  if (end === 'reset') return false
  if (end && splitNames(headers.get('transfer-encoding')).includes('chunked')) return end === 'framing'
  // The close may be the proper end, or a cut. Only the content can tell.
  const mayEndByClose = end === 'close' || splitNames(headers.get('connection')).includes('close')
  return !mayEndByClose || status === 206 || !/[/+]json$/.test(mediaTypeOf(headers)) || isJson(copy)
}

function isJson(bytes: Uint8Array): boolean {
  try {
    JSON.parse(new TextDecoder().decode(bytes))
    return true
  } catch {
    return false
  }
}

/**
 * RFC 9111 §3.3 and §3.4: what to store for a 206. It is joined with the earlier response where that is allowed,
 * and becomes a 200 once it is whole. Gives nothing if the bytes are not those that it announced.
 */
async function combineParts(
  part: Variant,
  earlier: Variant | undefined,
  limit: number,
): Promise<Variant | undefined> {
  let { body } = part
  let headers = new Headers(part.headers)
  let range = heldRange(part)
  if (sizeOf(body) !== range.end - range.start) return undefined

  if (earlier && holdsContent(earlier)) {
    const held = heldRange(earlier)
    const stored = new Headers(earlier.headers)
    const start = Math.min(range.start, held.start)
    const end = Math.max(range.end, held.end)
    if (end - start <= limit && mayCombine(headers, range, stored, held)) {
      const joined = new Uint8Array(end - start)
      joined.set(await bytesOf(earlier.body), held.start - start)
      joined.set(await bytesOf(body), range.start - start)
      body = joined
      headers = mergeFields(stored, headers)
      range = { ...range, start, end }
    }
  }
  const isWhole = sizeOf(body) === range.total
  headers.set('content-length', `${sizeOf(body)}`)
  if (isWhole) headers.delete('content-range')
  else headers.set('content-range', formatContentRange(range))
  return { ...part, ...(isWhole && { status: 200, statusText: 'OK' }), headers: [...headers], body }
}
