import { type Adapter, type Call, hasBody, type Interceptor, withBody } from '../../core/internal.js'
import { contentLengthOf, isEncoded } from '../../http/body-length.js'
import { check, checkFunctions } from '../../runtime/check.js'
import { isBrowser } from '../../runtime/detect.js'
import { abortable, joinSignals } from '../../runtime/signals.js'
import { relay } from '../../runtime/streams.js'
import { guarded, type OnProgress, type Progress, report } from './report.js'
import { optionBeyondXhr, sendByXhr } from './xhr.js'

/** Gives calls `onUploadProgress` and `onDownloadProgress`. */
export function progress(): Interceptor<{
  onUploadProgress?: ((progress: Progress) => void) | undefined
  onDownloadProgress?: ((progress: Progress) => void) | undefined
}> {
  return async function progress(call, next) {
    const { onUploadProgress, onDownloadProgress } = call.options
    checkFunctions('progress', { onUploadProgress, onDownloadProgress })
    const response = await next(onUploadProgress ? withUploadProgress(call, onUploadProgress) : call)
    return onDownloadProgress ? withDownloadProgress(response, call.method, onDownloadProgress) : response
  }
}

/** Swaps the adapter, which sees each attempt's final body, even under a wrapper that an interceptor further in adds. */
function withUploadProgress(call: Call, onProgress: OnProgress): Call {
  const { fetch } = call.options
  // A service worker has no XMLHttpRequest, and a caller's own adapter must not be passed by.
  const hasXhr = isBrowser() && typeof XMLHttpRequest === 'function' && (!fetch || fetch === globalThis.fetch)
  const unsupported = hasXhr && optionBeyondXhr(call.url, call.options)
  check(
    !unsupported,
    `${unsupported}`,
    'left out with onUploadProgress, which a browser serves by XMLHttpRequest',
  )

  // What the callback throws is an abort, so that nothing takes it for a failed network and sends again.
  const failed = new AbortController()
  const onEvent = guarded(onProgress, (error) => failed.abort(error))
  const adapter: Adapter = (url, init) =>
    hasXhr && hasFixedBody(init) && !optionBeyondXhr(url, init)
      ? sendByXhr(url, init, onEvent)
      : sendCounted(fetch ?? globalThis.fetch, url, init, onEvent)
  const signal = joinSignals(call.signal, failed.signal)
  return { ...call, signal, options: { ...call.options, fetch: adapter } }
}

/** XMLHttpRequest takes no stream, and reports nothing about an empty body. */
function hasFixedBody({ body }: RequestInit): boolean {
  const isEmpty = !body || (body as Blob).size === 0 || (body as ArrayBuffer).byteLength === 0
  return !isEmpty && !(body instanceof ReadableStream)
}

/** The same response, reporting its body as it is read. */
function withDownloadProgress(response: Response, method: string, onProgress: OnProgress): Response {
  const total = isEncoded(response.headers) ? undefined : contentLengthOf(response.headers)
  const failed = new AbortController()
  const onEvent = guarded(onProgress, (error) => failed.abort(error))
  const tell = (bytes: number, length: number | undefined, done: boolean): void => {
    report(onEvent, bytes, length, done)
    failed.signal.throwIfAborted()
  }
  // Nobody need read an empty body, so its one event cannot wait for that.
  if (!hasBody(response) || total === 0 || method === 'HEAD') {
    tell(0, 0, true)
    return response
  }
  let bytes = 0
  const body = relay(response.body, {
    watch: (read) => abortable(read, failed.signal),
    onChunk({ done, value }): void {
      bytes += value?.length ?? 0
      if (done || value?.length) tell(bytes, total, done)
    },
  })
  return withBody(response, body)
}

const PIECE = 65_536

/** Sends through `fetch`, and counts each piece of the body when the connection asks for the one after it. */
async function sendCounted(
  fetch: Adapter,
  url: string,
  init: RequestInit,
  onProgress: OnProgress,
): Promise<Response> {
  const headers = new Headers(init.headers)
  if (init.body instanceof ReadableStream)
    return fetch(url, { ...init, body: counted(init.body, contentLengthOf(headers), onProgress) })

  const blob = init.body instanceof Blob ? init.body : await encode(init.body, headers)
  let wasCounted = false
  // Given a stream, fetch would drop Content-Length and fail on a redirect. Given a Blob it does neither,
  // and Node and Deno read one through its `stream` method.
  const body = Object.assign(blob.slice(0, blob.size, blob.type), {
    stream(): ReadableStream {
      wasCounted = true
      return counted(blob.stream(), blob.size, onProgress)
    },
  })
  const response = await fetch(url, blob.size ? { ...init, headers, body } : init)
  // An error may have been sent before the body was.
  if (!wasCounted && (response.status < 400 || !blob.size)) report(onProgress, blob.size, blob.size, true)
  return response
}

/** The bytes that fetch would send, with the type that it would give them put in `headers`. */
async function encode(body: RequestInit['body'], headers: Headers): Promise<Blob> {
  const encoded = new Response(body)
  const type = encoded.headers.get('content-type')
  if (type && !headers.has('content-type')) headers.set('content-type', type)
  return encoded.blob()
}

function counted(
  source: ReadableStream<Uint8Array>,
  total: number | undefined,
  onProgress: OnProgress,
): ReadableStream<Uint8Array> {
  const reader = source.getReader()
  let rest: Uint8Array = new Uint8Array()
  let bytes = 0
  let isCancelled = false
  const pull = async (controller: ReadableStreamDefaultController): Promise<void> => {
    if (bytes && bytes !== total) report(onProgress, bytes, total, false)
    while (!rest.length) {
      const { done, value } = await reader.read()
      if (isCancelled) return
      if (done) {
        report(onProgress, bytes, total, true)
        return controller.close()
      }
      rest = typeof value === 'string' ? new TextEncoder().encode(value) : value
    }
    const piece = rest.subarray(0, PIECE)
    rest = rest.subarray(PIECE)
    bytes += piece.length
    controller.enqueue(piece)
  }
  const cancel = (reason: unknown): void => {
    isCancelled = true
    reader.cancel(reason).catch(() => {})
  }
  return new ReadableStream({ pull, cancel }, { highWaterMark: 0 })
}
