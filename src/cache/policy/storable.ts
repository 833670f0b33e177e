import { isEncoded } from '../../http/body-length.js'
import type { Directives } from '../../http/cache-control.js'
import { splitNames } from '../../http/list.js'
import { mediaTypeOf } from '../../http/media-type.js'
import { parseContentRange } from '../../http/range.js'
import type { Instructions } from './freshness.js'

// RFC 9110 §15.1
const CACHEABLE_BY_DEFAULT = [200, 203, 204, 206, 300, 301, 308, 404, 405, 410, 414, 501]
// These answer one request's own conditions, or RFC 6585 forbids storing them.
const NEVER_STORED = [304, 412, 416, 417, 428, 429, 431, 511]
// The final statuses of RFC 9110 §15, each run as its first and its last.
const UNDERSTOOD: [number, number][] = [
  [200, 206],
  [300, 305],
  [307, 308],
  [400, 417],
  [421, 422],
  [426, 426],
  [500, 505],
]
const ENDLESS_TYPES = ['text/event-stream', 'multipart/x-mixed-replace']
const FIELD_NAME = /^[\w!#$%&'+.^`|~-]+$/

/** RFC 9111 §3: why a response may not be stored, or `undefined` if it may. */
export function whyNotStorable(
  request: Headers,
  status: number,
  headers: Headers,
  { directives, lifetime }: Instructions,
  shared: boolean,
): string | undefined {
  const mustUnderstand = directives.has('must-understand')
  if (NEVER_STORED.includes(status) || status > 599 || (mustUnderstand && !isUnderstood(status))) {
    return `status ${status} is not stored`
  }
  if (directives.has('no-store') && !mustUnderstand) return 'the response says no-store'
  if (shared && directives.get('private') === '') return 'the response says private, and the cache is shared'
  if (shared && request.has('authorization') && !isForEveryone(directives, request)) {
    return 'the request has Authorization, the cache is shared, and the response does not say public'
  }
  if (splitNames(headers.get('vary')).some((name) => !FIELD_NAME.test(name))) {
    return 'the response has Vary: *, or a malformed Vary'
  }
  const unstorable = whyBodyIsUnstorable(status, headers)
  if (unstorable) return unstorable
  if (lifetime !== undefined || directives.has('public')) return undefined
  if (shared && headers.has('set-cookie')) return 'the response sets a cookie and has no max-age'
  if (CACHEABLE_BY_DEFAULT.includes(status) || (!shared && directives.has('private'))) return undefined
  return `status ${status} needs a max-age`
}

/** Why a body could not be served again, whoever allowed that. */
export function whyBodyIsUnstorable(status: number, headers: Headers): string | undefined {
  if (ENDLESS_TYPES.includes(mediaTypeOf(headers))) return 'the response is an event stream'
  const isOddPart = status === 206 && (isEncoded(headers) || !parseContentRange(headers.get('content-range')))
  return isOddPart ? 'the response is not one plain range of a known length' : undefined
}

function isUnderstood(status: number): boolean {
  return UNDERSTOOD.some(([first, last]) => status >= first && status <= last)
}

/** RFC 9111 §3.5: whether the answer to a request with credentials may go to other users. */
export function isForEveryone(directives: Directives, request: Headers): boolean {
  return (
    directives.has('public') ||
    directives.has('s-maxage') ||
    (directives.has('must-revalidate') && request.has('authorization'))
  )
}

// RFC 9111 §3.1. A replayed cookie would be another user's, or undo a newer one.
const UNSTORED_FIELDS = [
  'connection',
  'keep-alive',
  'te',
  'transfer-encoding',
  'upgrade',
  'proxy-connection',
  'set-cookie',
  'set-cookie2',
  'age',
  'cache-status',
]
// Without these, the next 304 would lift the response's own limits, and no invalidation would find it.
const ALWAYS_STORED_FIELDS = ['vary', 'cache-control', 'cache-groups']

/** RFC 9111 §3.1: the fields that are kept with a response. */
export function storedFields(headers: Headers, directives: Directives, shared: boolean): [string, string][] {
  const named = splitNames(
    [headers.get('connection'), directives.get('no-cache'), shared ? directives.get('private') : ''].join(),
  )
  return [...headers].filter(([name]) => {
    if (UNSTORED_FIELDS.includes(name) || name.startsWith('proxy-auth')) return false
    return !named.includes(name) || ALWAYS_STORED_FIELDS.includes(name)
  })
}
