import { check } from '../runtime/check.js'
import { isObject } from '../runtime/guards.js'
import type { FetchInput, RequestBody, RequestOptions } from './options.js'

const REQUEST_FIELDS = [
  'method',
  'signal',
  'cache',
  'credentials',
  'integrity',
  'keepalive',
  'mode',
  'redirect',
  'referrer',
  'referrerPolicy',
  'cf',
]

/** Node lets a Request's signal follow the one that it was given only for as long as the Request lives. */
const owners = new WeakMap<object, Request>()

export function isRequest(input: FetchInput): input is Request {
  return isObject(input) && 'method' in input && 'clone' in input
}

/** A Request has a value for every field. Those at their default were not set, and are left out. */
export function optionsOf(request: Request): RequestOptions {
  const options: Record<string, unknown> = {}
  const blank = new Request('http://localhost')
  for (const name of REQUEST_FIELDS as (keyof Request)[]) {
    // Only the browser itself may make a navigation.
    if (request[name] !== blank[name] && request[name] !== 'navigate') options[name] = request[name]
  }
  owners.set(request.signal ?? request, request)
  return options
}

/** Bytes, which can be sent again, unless the Request was made from a stream. */
export async function takeBody(request: Request): Promise<RequestBody | undefined> {
  check(!request.bodyUsed, "a Request's body", 'unread')
  // Only a request that a server received has these, and its body is still arriving.
  const isIncoming = request.headers.has('content-length') || request.headers.has('transfer-encoding')
  // In WebKit a look at `body` makes it a stream, which keepalive forbids.
  if (!request.keepalive) {
    if (request.body === null) return undefined
    if (request.body && isIncoming) return request.body
  }
  let unstreamed: Request
  try {
    // The Fetch standard refuses this mode to a streamed body alone, and nothing else tells the two apart.
    unstreamed = new Request(request, { method: 'POST', mode: 'no-cors' })
  } catch {
    return request.body ?? undefined
  }
  // A Blob, because Node detaches a buffer and then cannot follow a redirect; a new one, so that it has no type.
  const blob = new Blob([await unstreamed.blob()])
  // Firefox has no `Request.body`, so there "none" and "empty" look the same.
  return request.body || blob.size ? blob : undefined
}
