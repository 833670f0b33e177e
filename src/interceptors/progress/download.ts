import { hasBody, withBody } from '../../core/internal.js'
import { contentLengthOf, isEncoded } from '../../http/body-length.js'
import { abortable } from '../../runtime/signals.js'
import { relay } from '../../runtime/streams.js'
import { guarded, type OnProgress, report } from './report.js'

/** The same response, reporting its body as it is read. */
export function withDownloadProgress(response: Response, method: string, onProgress: OnProgress): Response {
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
