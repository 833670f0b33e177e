import { discard, hasBody, wireHeadersOf } from '../../client/index.js'
import { isEncoded } from '../../http/body-length.js'
import { splitNames } from '../../http/list.js'
import { mediaTypeOf } from '../../http/media-type.js'
import { formatContentRange } from '../../http/range.js'
import { succeeds } from '../../runtime/check.js'
import type { Ending, ReleaseWaiters } from '../collapse/in-flight.js'
import { type Answer, isStillEncoded } from '../forward/send.js'
import type { Lookup } from '../lookup/look-up.js'
import { heldRange, holdsContent, mayCombine } from '../policy/ranges.js'
import { isTransientError, supersedes } from '../policy/reuse.js'
import { headDescribes, mergeFields } from '../policy/validation.js'
import { type CacheRequest, inBackground, reserveBackground } from '../request/cache-request.js'
import { buildResponse } from '../respond/build-response.js'
import { toResponse } from '../respond/from-store.js'
import { byRule, type Result } from '../respond/result.js'
import { whyNoTtl } from '../rules/judge.js'
import { extendsLife } from '../rules/rule.js'
import { bytesOf, sizeOf, type Variant, type VariantHead, type Variants } from '../store/index.js'
import { type Copy, copyBody } from './copy-body.js'
import { prepareVariant } from './prepare-variant.js'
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
  // An origin that needs a ttl may show nothing by which a HEAD could tell that the body has changed.
  const isRuledHead = isHead && request.rule?.ttl !== undefined
  if (candidate && (answer.confirmed || (isHead && !isRuledHead && describes(response, candidate)))) {
    return freshen(request, answer, candidate, selected, release)
  }

  const outcome = candidate ? 'invalid' : 'miss'
  const whyKept = whyEarlierStays(request, response, selected)
  if (whyKept) {
    release('failed')
    return { response, outcome, stored: false, reason: whyKept }
  }
  if (isHead) {
    // An origin that lacks HEAD has said nothing about GET.
    if (supersedes(response.status) && response.status !== 405 && !isRuledHead)
      removeVariants(request, selected)
    return { response, outcome, stored: false, reason: 'the answer to a HEAD has no body to store' }
  }
  const storing = await storeResponse(request, answer, selected, release)
  const said = storing.reason ?? request.whyUnruled ?? reason
  return { ...storing, outcome, reason: storing.stored && extendsLife(request.rule) ? byRule(said) : said }
}

/** Under a ttl, an answer that may be a failure's or a login's does not replace what is kept for offline. */
function whyEarlierStays(request: CacheRequest, response: Response, [earlier]: Variants): string | undefined {
  if (
    request.rule?.ttl === undefined ||
    !earlier ||
    whyNoTtl(request, earlier.status, new Headers(earlier.headers))
  )
    return undefined
  return response.redirected
    ? 'a ttl is not for a redirect'
    : whyNoTtl(request, response.status, response.headers)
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
  return extendsLife(request.rule) ? { ...result, reason: byRule(undefined) } : result
}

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
  // What a service worker builds reaches the page as `basic`, and a player takes it for another origin's.
  const isForPlayer = request.call.options.mode === 'no-cors' && status === 206
  if (host && (response.type === 'cors' || isForPlayer)) {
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
  if (!mayEndByClose || status === 206 || !/[/+]json$/.test(mediaTypeOf(headers))) return true
  return succeeds(() => JSON.parse(new TextDecoder().decode(copy)))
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
