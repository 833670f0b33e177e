import { type ByteRange, formatContentRange } from '../../http/range.js'
import { ageOf } from '../policy/freshness.js'
import { heldRange, rangeToServe } from '../policy/ranges.js'
import { isConditional, isNotModified } from '../policy/validation.js'
import type { CacheRequest } from '../request/cache-request.js'
import type { Judged } from '../rules/judge.js'
import { sliceOf, type Variant } from '../store/index.js'
import { buildResponse, type Fields, identityOf } from './build-response.js'
import { byRule, type Result } from './result.js'

/** A stored response, given without the origin's word. `whyStale` is for one that is not fresh. */
export function respondFromStore(request: CacheRequest, variant: Judged, whyStale?: string): Result {
  const age = ageOf(variant)
  const response = toResponse(request, variant, variant.headers)
  response.headers.set('age', `${Math.floor(age / 1000)}`)
  const reason = variant.isByRule ? byRule(whyStale) : whyStale
  if (!whyStale) return { response, outcome: 'fresh', stored: false, reason }
  const ttl = Math.min(variant.freshness.lifetime - age, -1)
  return { response, outcome: 'stale', stored: false, reason, ttl }
}

/** A variant under `fields`, or the 304, 206 or 416 that the request calls for. */
export function toResponse(request: CacheRequest, variant: Variant, fields: Fields): Response {
  const { call } = request
  const isUnchanged =
    variant.status < 300 && isConditional(call.headers) && isNotModified(call.headers, new Headers(fields))
  if (isUnchanged) return notModified(request, fields)

  const range = rangeToServe(call, variant)
  if (typeof range === 'object') return partialContent(request, variant, fields, range)
  const body = call.method === 'HEAD' ? null : variant.body
  const { status, statusText } = variant
  return buildResponse(body, { status, statusText, headers: fields }, identityOf(request))
}

/** RFC 9110 §15.4.5 */
function notModified(request: CacheRequest, fields: Fields): Response {
  const describesBody = /^content-(?!location|security)/
  const headers = [...fields].filter(([name]) => !describesBody.test(name))
  return buildResponse(null, { status: 304, statusText: 'Not Modified', headers }, identityOf(request))
}

function partialContent(request: CacheRequest, variant: Variant, fields: Fields, range: ByteRange): Response {
  const size = range.end - range.start
  // A 416 with the stored lifetime could be kept by a cache further out.
  const headers = new Headers(size ? fields : [])
  headers.set('content-range', formatContentRange(range))
  headers.set('content-length', `${size}`)
  const status = size
    ? { status: 206, statusText: 'Partial Content' }
    : { status: 416, statusText: 'Range Not Satisfiable' }
  const start = range.start - heldRange(variant).start
  const body = sliceOf(variant.body, start, start + size)
  return buildResponse(body, { ...status, headers }, identityOf(request))
}
