import { type Call, checkTimeout, hasBody, type Interceptor, withBody } from '../../core/internal.js'
import { contentLengthOf, isEncoded } from '../../http/body-length.js'
import { checkFunctions, warnOfUnread } from '../../runtime/check.js'
import { abortable } from '../../runtime/signals.js'
import { relay } from '../../runtime/streams.js'
import { guarded, type OnProgress, type Progress, report } from './report.js'
import { withUploadWatched } from './upload.js'

/** Gives calls `onUploadProgress`, `onDownloadProgress` and `uploadIdleTimeout`. */
export function progress(unread?: never): Interceptor<{
  onUploadProgress?: ((progress: Progress) => void) | undefined
  onDownloadProgress?: ((progress: Progress) => void) | undefined
  /** Milliseconds that an upload may stand still, in each attempt. */
  uploadIdleTimeout?: number | false | undefined
}> {
  warnOfUnread('progress(), whose options go on the client or the call,', unread)
  return async function progress(call, next) {
    const { onUploadProgress, onDownloadProgress, uploadIdleTimeout } = call.options
    checkFunctions('progress', { onUploadProgress, onDownloadProgress })
    checkTimeout('uploadIdleTimeout', uploadIdleTimeout)
    const idleTimeout = (call.body && uploadIdleTimeout) || 0
    const isWatched = onUploadProgress || idleTimeout
    const response = await next(isWatched ? withUploadWatched(call, onUploadProgress, idleTimeout) : call)
    return onDownloadProgress ? withDownloadProgress(response, call, onDownloadProgress) : response
  }
}

/** The same response, reporting its body as it is read. */
function withDownloadProgress(
  response: Response,
  { method, signal }: Call,
  onProgress: OnProgress,
): Response {
  const total = isEncoded(response.headers) ? undefined : contentLengthOf(response.headers)
  const failed = new AbortController()
  const onEvent = guarded(onProgress, (error) => failed.abort(error))
  const tell = (bytes: number, length: number | undefined, done: boolean): void => {
    // A body that has arrived, or comes from a store, can still be read after an abort.
    signal?.throwIfAborted()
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
