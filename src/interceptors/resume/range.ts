import { wireHeadersOf } from '../../core/internal.js'
import { contentLengthOf, isEncoded } from '../../http/body-length.js'
import { parseHttpDate } from '../../http/date.js'

/** What is still to come of one version of a resource. */
export interface Remainder {
  readonly validatorName: 'etag' | 'last-modified'
  readonly validator: string
  /** The Last-Modified that stands in for a weak ETag, which If-Range does not take. */
  readonly unmodifiedSince: string | undefined
  /** The offset of the next byte. */
  position: number
  /** The offset after the last byte that is wanted. */
  end: number | undefined
  /** The length of the whole resource. */
  size: number | undefined
}

interface ContentRange {
  readonly position: number
  readonly end: number
  readonly size: number | undefined
}

function contentRangeOf(headers: Headers): ContentRange | undefined {
  const [, first, last, size] =
    /^bytes (\d+)-(\d+)\/(?:(\d+)|\*)$/i.exec(headers.get('content-range') ?? '') ?? []
  if (!first) return undefined
  return { position: Number(first), end: Number(last) + 1, size: size ? Number(size) : undefined }
}

/** Why a response cannot be continued. */
export type Obstacle = 'unversioned' | 'recent' | 'undated' | 'weak' | 'ranges' | 'encoded' | 'status'

type Version = Pick<Remainder, 'validatorName' | 'validator' | 'unmodifiedSince'>

/** RFC 9110 §13.1.5: a strong ETag, or, with no ETag at all, a date at least a second older than the response. */
function versionOf(headers: Headers, takesWeak: boolean): Version | Obstacle {
  const etag = headers.get('etag')
  const modified = headers.get('last-modified')
  if (!etag) {
    if (!modified) return 'unversioned'
    const isOlder = (parseHttpDate(headers.get('date')) ?? -Infinity) > (parseHttpDate(modified) ?? Infinity)
    if (!isOlder) return 'recent'
    return { validatorName: 'last-modified', validator: modified, unmodifiedSince: undefined }
  }
  if (!/^W\//i.test(etag)) return { validatorName: 'etag', validator: etag, unmodifiedSince: undefined }
  if (!modified) return 'undated'
  if (!takesWeak) return 'weak'
  return { validatorName: 'etag', validator: etag, unmodifiedSince: modified }
}

/** All of a response's body, or else why it could not be continued safely. */
export function remainderOf(response: Response, takesWeak: boolean): Remainder | Obstacle {
  const headers = wireHeadersOf(response)
  if (headers.get('accept-ranges')?.toLowerCase() === 'none') return 'ranges'
  if (isEncoded(headers)) return 'encoded'
  const range = rangeOf(response.status, headers)
  if (!range) return 'status'
  const version = versionOf(headers, takesWeak)
  return typeof version === 'string' ? version : { ...version, ...range }
}

function rangeOf(status: number, headers: Headers): Pick<Remainder, 'position' | 'end' | 'size'> | undefined {
  if (status === 206) return contentRangeOf(headers)
  const size = contentLengthOf(headers)
  return status === 200 ? { position: 0, end: size, size } : undefined
}

/** A copy of a request's headers that asks for the remainder, and only of the same version. */
export function withRangeOf(given: Headers, remainder: Remainder): Headers {
  const { position, end, size, validator, unmodifiedSince } = remainder
  const headers = new Headers(given)
  const isToTheEnd = end === undefined || end === size
  headers.set('range', isToTheEnd ? `bytes=${position}-` : `bytes=${position}-${end - 1}`)
  if (unmodifiedSince) headers.set('if-unmodified-since', unmodifiedSince)
  else headers.set('if-range', validator)
  return headers
}

/** Whether the answer says that nothing follows what has arrived. */
export function isPastEnd({ status, headers }: Response, { position, end }: Remainder): boolean {
  return status === 416 && end === undefined && headers.get('content-range') === `bytes */${position}`
}

/** Why the answer to a range request does not continue `remainder`. If it does, its lengths are noted there. */
export function refusalOf(response: Response, remainder: Remainder): string | undefined {
  const { status } = response
  const headers = wireHeadersOf(response)
  if (status === 412 && remainder.unmodifiedSince) return 'the resource has changed'
  if (status !== 200 && status !== 206) return `the server answered ${status}`
  const { validatorName, validator, position } = remainder
  // A 206 may leave out the date, but must repeat the ETag (RFC 9110 §15.3.7).
  const current = headers.get(validatorName) ?? (validatorName === 'etag' ? undefined : validator)
  if (current !== validator) return 'the resource has changed'
  if (status === 200) return 'the server ignored Range'
  if (isEncoded(headers)) return 'the rest came with a Content-Encoding'

  const range = contentRangeOf(headers)
  const size = remainder.size ?? range?.size
  const end = remainder.end ?? size
  const continues = range?.position === position && (range.size ?? size) === size
  if (!continues || end === undefined || range.end > end)
    return 'its Content-Range is missing or does not fit'
  Object.assign(remainder, { size, end })
  return undefined
}
