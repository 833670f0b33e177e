import type { Call, Next } from '../../core/internal.js'
import { contentLengthOf } from '../../http/body-length.js'
import { type OnProgress, report } from './report.js'

const PIECE = 65_536

/** Counts each piece of the body when the connection asks for the one after it. */
export async function sendCounted(call: Call, next: Next, onProgress: OnProgress): Promise<Response> {
  const headers = new Headers(call.headers)
  if (call.body instanceof ReadableStream)
    return next({ ...call, body: counted(call.body, contentLengthOf(headers), onProgress) })

  const blob = call.body instanceof Blob ? call.body : await encode(call.body as RequestInit['body'], headers)
  let wasCounted = false
  // Given a stream, fetch would drop Content-Length and fail on a redirect. Given a Blob it does neither,
  // and Node and Deno read one through its `stream` method.
  const body = Object.assign(blob.slice(0, blob.size, blob.type), {
    stream(): ReadableStream {
      wasCounted = true
      return counted(blob.stream(), blob.size, onProgress)
    },
  })
  const response = await next(blob.size ? { ...call, headers, body } : call)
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
