import { isEncoded } from '../../http/body-length.js'
import { splitNames } from '../../http/list.js'
import { mediaTypeOf } from '../../http/media-type.js'
import type { Answer } from '../forward/send.js'
import type { CacheRequest } from '../request/cache-request.js'

/** RFC 9112 §8: whether a body that fetch has ended without an error is all there, as far as can be told. */
export function isWhole(request: CacheRequest, { response, bodyEnd }: Answer, copy: Uint8Array): boolean {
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
