import type { Call, Interceptor, Next } from '../../core/internal.js'
import { aroundRequests, toInit, turnsDecodingOff } from '../../core/internal.js'
import { isGetOrHead, isSafe } from '../../http/method.js'
import { isWorkerd } from '../../runtime/detect.js'
import { isObject } from '../../runtime/guards.js'
import { setRecent } from '../../runtime/recent-map.js'
import { BufferedRequest, type Send, type SharedRequest, StreamedRequest } from './shared-request.js'

/** These differ from call to call, and have no bearing on the answer. */
const IGNORED_HEADERS = ['traceparent', 'tracestate']
const IGNORED_OPTIONS = ['headers', 'signal', 'dedupe', 'retry', 'waitUntil', 'onDownloadProgress']

const ids = new WeakMap<object, number>()
let lastId = 0

/** Lets like GETs that overlap share one request. */
export function dedupe(): Interceptor<{ dedupe?: boolean | undefined }> {
  const requests = new Map<string, SharedRequest>()

  /** Runs round each request, and so sees its credentials wherever this interceptor stands in `use`. */
  async function share(call: Call, next: Next): Promise<Response> {
    if (!isGetOrHead(call.method) || call.body != null || turnsDecodingOff(call)) return next(call)
    const key = requestKey(call)
    const underWay = requests.get(key)
    if (underWay?.isJoinable) {
      call.emit({ type: 'dedupe' })
      return (await underWay.join(call.signal)) ?? next(call)
    }
    const request = isWorkerd() ? new BufferedRequest() : new StreamedRequest()
    setRecent(requests, key, request)
    const send: Send = async (signal) => {
      try {
        return await next({ ...call, signal })
      } finally {
        if (requests.get(key) === request) requests.delete(key)
      }
    }
    return request.start(send, call.signal)
  }

  return function dedupe(call, next) {
    // What was asked for before a write may be out of date after it, or, after a login, another user's.
    if (!isSafe(call.method)) return next(call).finally(() => requests.clear())
    return next(
      call.options.dedupe === false || !isGetOrHead(call.method) ? call : aroundRequests(call, share),
    )
  }
}

/** The same for two requests only if the adapter is asked for the same. Any header or option may name a user. */
function requestKey(call: Call): string {
  const { fetch = globalThis.fetch } = call.options
  const headers = [...call.headers].filter(([name]) => !IGNORED_HEADERS.includes(name))
  const options = Object.entries(toInit(call))
    .filter(([name]) => !IGNORED_OPTIONS.includes(name))
    .map(([name, value]) => `${name} ${identityOf(value)}`)
  return JSON.stringify([identityOf(fetch), call.url, headers, options.sort()])
}

/** An object is like itself alone: a dispatcher's client certificate, for one, does not show. */
function identityOf(value: unknown): string {
  if (!isObject(value) && typeof value !== 'function') return `${typeof value} ${String(value)}`
  if (!ids.has(value)) ids.set(value, ++lastId)
  return `object ${ids.get(value)}`
}
