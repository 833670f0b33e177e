import type { Adapter, Call, CallEvent, Interceptor } from '../../core/internal.js'
import { isBlob, isBytes, turnsDecodingOff } from '../../core/internal.js'
import { isGetOrHead, isQuery, onlyReads } from '../../http/method.js'
import { isTracingHeader } from '../../http/tracing.js'
import { toByteString } from '../../runtime/bytes.js'
import { isObject, isSwitchedOn, tagOf, warnOfUnread } from '../../runtime/check.js'
import { isWorkerd } from '../../runtime/detect.js'
import { setRecent } from '../../runtime/recent-map.js'
import { BufferedRequest, type Send, type SharedRequest, StreamedRequest } from './shared-request.js'

/** These differ from call to call, and have no bearing on the answer. */
const IGNORED_OPTIONS = ['headers', 'signal', 'dedupe', 'retry', 'waitUntil', 'onDownloadProgress', 'body']

const ids = new WeakMap<object, number>()
let lastId = 0

/** Lets like reads that overlap share one request. */
export function dedupe(unread?: never): Interceptor<{ dedupe?: boolean | undefined }> {
  warnOfUnread('dedupe()', unread)
  const requests = new Map<string, SharedRequest>()

  async function share(
    fetch: Adapter,
    url: string,
    init: RequestInit,
    { emit, circumstances }: Call,
  ): Promise<Response> {
    const signal = init.signal ?? undefined
    const key = requestKey(fetch, url, init, circumstances)
    const underWay = requests.get(key)
    if (underWay?.isJoinable) {
      emit({ type: 'dedupe' })
      return (await underWay.join(signal)) ?? fetch(url, init)
    }
    const request = isWorkerd() ? new BufferedRequest() : new StreamedRequest()
    setRecent(requests, key, request)
    const send: Send = async (own) => {
      try {
        return await fetch(url, own ? { ...init, signal: own } : init)
      } finally {
        if (requests.get(key) === request) requests.delete(key)
      }
    }
    return request.start(send, signal)
  }

  /**
   * Swaps the adapter, which sees each attempt's credentials wherever this interceptor stands in `use`. A step of the
   * attempt would not do: an interceptor further in may wrap `fetch`, anew for each call, and add a credential there.
   */
  function withSharing(call: Call): Call {
    const { fetch = globalThis.fetch } = call.options
    let attempt = call
    const emit = (event: CallEvent): void => {
      if (event.type === 'attempt') attempt = event.call
      call.emit(event)
    }
    const adapter: Adapter = (url, init) => {
      const isRead = isGetOrHead(init.method ?? 'GET')
        ? init.body == null
        : isQuery(attempt) && isComparable(init.body)
      const isShareable = isRead && !turnsDecodingOff(attempt)
      return isShareable ? share(fetch, url, init, attempt) : fetch(url, init)
    }
    return { ...call, emit, options: { ...call.options, fetch: adapter } }
  }

  return function dedupe(call, next) {
    // What was asked for before a write may be out of date after it, or, after a login, another user's.
    if (!onlyReads(call)) return next(call).finally(() => requests.clear())
    const mayShare =
      isSwitchedOn('dedupe', call.options.dedupe) && (isGetOrHead(call.method) || isQuery(call))
    return next(mayShare ? withSharing(call) : call)
  }
}

/** The same for two requests only if the adapter is asked for the same. Any header or option may name a user. */
function requestKey(fetch: Adapter, url: string, init: RequestInit, circumstances: unknown): string {
  const headers = [...new Headers(init.headers)].filter(([name]) => !isTracingHeader(name))
  const options = Object.entries(init)
    .filter(([name]) => !IGNORED_OPTIONS.includes(name))
    .map(([name, value]) => `${name} ${identityOf(value)}`)
  return JSON.stringify([
    identityOf(fetch),
    url,
    headers,
    options.sort(),
    contentOf(init.body),
    circumstances,
  ])
}

const LARGEST_COMPARED = 2 ** 16

/** Whether it can be told at once that two bodies are alike. A Blob never changes, so it is like itself. */
function isComparable(body: RequestInit['body']): boolean {
  if (isBytes(body)) return body.byteLength <= LARGEST_COMPARED
  return !isObject(body) || isBlob(body) || tagOf(body) === 'URLSearchParams'
}

function contentOf(body: RequestInit['body']): string {
  if (isBlob(body)) return identityOf(body)
  if (!isBytes(body)) return `${tagOf(body)} ${body}`
  const bytes = ArrayBuffer.isView(body)
    ? new Uint8Array(body.buffer, body.byteOffset, body.byteLength)
    : new Uint8Array(body)
  return `bytes ${toByteString(bytes)}`
}

/** An object is like itself alone: a dispatcher's client certificate, for one, does not show. */
function identityOf(value: unknown): string {
  if (!isObject(value) && typeof value !== 'function') return `${typeof value} ${String(value)}`
  if (!ids.has(value)) ids.set(value, ++lastId)
  return `object ${ids.get(value)}`
}
