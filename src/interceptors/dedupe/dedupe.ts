import type { Adapter, Call, CallEvent, Interceptor } from '../../core/internal.js'
import { turnsDecodingOff } from '../../core/internal.js'
import { isGetOrHead, isSafe } from '../../http/method.js'
import { isObject } from '../../runtime/check.js'
import { isWorkerd } from '../../runtime/detect.js'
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

  async function share(
    fetch: Adapter,
    url: string,
    init: RequestInit,
    onJoin: () => void,
  ): Promise<Response> {
    const signal = init.signal ?? undefined
    const key = requestKey(fetch, url, init)
    const underWay = requests.get(key)
    if (underWay?.isJoinable) {
      onJoin()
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
      const { emit } = attempt
      const isShareable = isGetOrHead(init.method ?? 'GET') && init.body == null && !turnsDecodingOff(attempt)
      return isShareable ? share(fetch, url, init, () => emit({ type: 'dedupe' })) : fetch(url, init)
    }
    return { ...call, emit, options: { ...call.options, fetch: adapter } }
  }

  return function dedupe(call, next) {
    // What was asked for before a write may be out of date after it, or, after a login, another user's.
    if (!isSafe(call.method)) return next(call).finally(() => requests.clear())
    return next(call.options.dedupe === false || !isGetOrHead(call.method) ? call : withSharing(call))
  }
}

/** The same for two requests only if the adapter is asked for the same. Any header or option may name a user. */
function requestKey(fetch: Adapter, url: string, init: RequestInit): string {
  const headers = [...new Headers(init.headers)].filter(([name]) => !IGNORED_HEADERS.includes(name))
  const options = Object.entries(init)
    .filter(([name]) => !IGNORED_OPTIONS.includes(name))
    .map(([name, value]) => `${name} ${identityOf(value)}`)
  return JSON.stringify([identityOf(fetch), url, headers, options.sort()])
}

/** An object is like itself alone: a dispatcher's client certificate, for one, does not show. */
function identityOf(value: unknown): string {
  if (!isObject(value) && typeof value !== 'function') return `${typeof value} ${String(value)}`
  if (!ids.has(value)) ids.set(value, ++lastId)
  return `object ${ids.get(value)}`
}
