import {
  type Adapter,
  aroundRequests,
  type Call,
  hasBody,
  type Interceptor,
  withBody,
} from '../../core/internal.js'
import { contentLengthOf, isEncoded } from '../../http/body-length.js'
import { check, checkFunctions } from '../../runtime/check.js'
import { isBrowser } from '../../runtime/detect.js'
import { abortable, joinSignals } from '../../runtime/signals.js'
import { relay } from '../../runtime/streams.js'
import { sendCounted } from './counted-upload.js'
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

/** Counts round each request, and so sees the final body wherever this interceptor stands in `use`. */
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
  const byXhr: Adapter = (url, init) => sendByXhr(url, init, onEvent)
  const count: Interceptor = (request, next) => {
    const { url, options } = request
    const fitsXhr =
      hasXhr && options.fetch === fetch && hasFixedBody(request) && !optionBeyondXhr(url, options)
    return fitsXhr
      ? next({ ...request, options: { ...options, fetch: byXhr } })
      : sendCounted(request, next, onEvent)
  }
  return aroundRequests({ ...call, signal: joinSignals(call.signal, failed.signal) }, count)
}

/** XMLHttpRequest takes no stream, and reports nothing about an empty body. */
function hasFixedBody({ body }: Call): boolean {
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
