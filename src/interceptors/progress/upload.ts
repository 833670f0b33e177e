import { streamOfBlob } from '#server-bodies'
import { type Adapter, type Call, TimeoutError } from '../../core/internal.js'
import { contentLengthOf } from '../../http/body-length.js'
import { check } from '../../runtime/check.js'
import { isBrowser, isBun, isWorkerd } from '../../runtime/detect.js'
import { abortable, joinSignals } from '../../runtime/signals.js'
import { startTimer } from '../../runtime/timers.js'
import { guarded, type OnProgress, report } from './report.js'
import { optionBeyondXhr, sendByXhr } from './xhr.js'

/** Swaps the adapter, which sees each attempt's final body, even under a wrapper that an interceptor further in adds. */
export function withUploadWatched(call: Call, onProgress: OnProgress | undefined, idleTimeout: number): Call {
  const { fetch } = call.options
  // A service worker has no XMLHttpRequest, and a caller's own adapter must not be passed by.
  const hasXhr = isBrowser() && typeof XMLHttpRequest === 'function' && (!fetch || fetch === globalThis.fetch)
  const unsupported = hasXhr && optionBeyondXhr(call.url, call.options)
  const option = onProgress ? 'onUploadProgress' : 'uploadIdleTimeout'
  check(!unsupported, `${unsupported}`, `left out with ${option}, which a browser serves by XMLHttpRequest`)

  // XMLHttpRequest takes no stream, and reports nothing about an empty body.
  const send = (url: string, init: RequestInit, onEvent: OnProgress): Promise<Response> =>
    hasXhr && hasContent(init) && !(init.body instanceof ReadableStream) && !optionBeyondXhr(url, init)
      ? sendByXhr(url, init, onEvent)
      : sendCounted(fetch ?? globalThis.fetch, url, init, onEvent, idleTimeout > 0)

  // What the callback throws is an abort, so that nothing takes it for a failed network and sends again.
  const failed = new AbortController()
  const tell = guarded(onProgress ?? (() => {}), (error) => failed.abort(error))

  const adapter: Adapter = async (url, init) => {
    const stall =
      idleTimeout && hasContent(init) ? new Stall({ method: init.method, url }, idleTimeout) : undefined
    const signal = stall ? joinSignals(init.signal, stall.signal) : init.signal
    // Node goes on reading the body of a request that has failed, or was refused, and sends none of it.
    let isOver = false
    const onEvent: OnProgress = (progress) => {
      if (isOver || signal?.aborted) return
      if (progress.done) stall?.stop()
      else stall?.restart()
      tell(progress)
    }
    try {
      const response = await abortable(send(url, { ...init, signal: signal ?? null }, onEvent), stall?.signal)
      isOver = response.status >= 300
      // A server may accept early, and break off or stand still afterwards. Only a shortcut is sure to tell its end.
      if (isOver || !call.reader?.isAwaited) stall?.stop()
      call.reader?.listeners.set(onEvent, (error) => {
        isOver ||= error !== undefined
        stall?.stop()
      })
      return response
    } catch (error) {
      isOver = true
      stall?.stop()
      throw error
    }
  }
  const signal = joinSignals(call.signal, failed.signal)
  return { ...call, signal, options: { ...call.options, fetch: adapter } }
}

/** Aborts with a TimeoutError unless it is restarted in time. */
class Stall {
  readonly #controller = new AbortController()
  readonly signal: AbortSignal = this.#controller.signal
  readonly #start: () => ReturnType<typeof setTimeout>
  #timer: ReturnType<typeof setTimeout> | undefined

  constructor(request: { method: string | undefined; url: string }, limit: number) {
    const expire = (): void => this.#controller.abort(new TimeoutError(request, 'uploadIdleTimeout', limit))
    this.#start = () => startTimer(expire, limit)
    this.#timer = this.#start()
  }

  restart(): void {
    if (this.#timer === undefined) return
    clearTimeout(this.#timer)
    this.#timer = this.#start()
  }

  /** For good. */
  stop(): void {
    clearTimeout(this.#timer)
    this.#timer = undefined
  }
}

function hasContent({ body }: RequestInit): boolean {
  return Boolean(body) && (body as Blob).size !== 0 && (body as ArrayBuffer).byteLength !== 0
}

const PIECE = 65_536

/** Sends through `fetch`, and counts each piece of the body when the connection asks for the one after it. */
async function sendCounted(
  fetch: Adapter,
  url: string,
  init: RequestInit,
  onProgress: OnProgress,
  mustCount: boolean,
): Promise<Response> {
  const headers = new Headers(init.headers)
  if (init.body instanceof ReadableStream)
    return fetch(url, { ...init, body: counted(init.body, contentLengthOf(headers), onProgress) })

  const blob = init.body instanceof Blob ? init.body : await encode(init.body, headers)
  if (mustCount && blob.size > 0 && (isBrowser() || isBun() || isWorkerd())) {
    check(
      !isBrowser(),
      'uploadIdleTimeout',
      'left out in a service worker, or with a fetch option in a browser: only XMLHttpRequest shows an upload',
    )
    // These runtimes show only a stream being taken.
    headers.set('content-length', String(blob.size))
    if (blob.type && !headers.has('content-type')) headers.set('content-type', blob.type)
    return fetch(url, { ...init, headers, body: counted(blob.stream(), blob.size, onProgress) })
  }

  let wasCounted = false
  // Given a stream, fetch would drop Content-Length and fail on a redirect. Given a Blob it does neither,
  // and Node and Deno read one through its `stream` method.
  const body = Object.assign(blob.slice(0, blob.size, blob.type), {
    stream(): ReadableStream {
      wasCounted = true
      return counted(streamOfBlob(blob), blob.size, onProgress)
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
  // Only workerd takes note of the length.
  const underlying = { pull, cancel, expectedLength: total }
  return new ReadableStream(underlying, { highWaterMark: 0 })
}
