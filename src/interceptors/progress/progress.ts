import { type Adapter, aroundRequests, type Call, type Interceptor } from '../../core/internal.js'
import { check, checkFunctions } from '../../runtime/check.js'
import { isBrowser } from '../../runtime/detect.js'
import { joinSignals } from '../../runtime/signals.js'
import { sendCounted } from './counted-upload.js'
import { withDownloadProgress } from './download.js'
import { guarded, type OnProgress, type Progress } from './report.js'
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
