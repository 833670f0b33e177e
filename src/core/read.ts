import { mediaTypeOf } from '../http/media-type.js'
import { joinBytes } from '../runtime/bytes.js'
import type { Clock } from './clock.js'
import { DecodeError, describeRequest, type RequestLine } from './errors.js'
import { explainReadFailure } from './failures.js'

export type Bytes = Uint8Array<ArrayBuffer>

export interface Reading {
  readonly request: RequestLine
  /** Its reason is the error, once it has aborted. */
  readonly signal?: AbortSignal | undefined
  readonly clock?: Clock | undefined
}

/** Gives `keep` the whole body. However that fails, the connection is closed. */
export async function readBody(
  response: Response,
  { request, signal, clock }: Reading,
  keep: (chunk: Bytes, sizeSoFar: number) => void,
  explain: typeof explainReadFailure = explainReadFailure,
): Promise<void> {
  if (response.bodyUsed || response.body?.locked) {
    throw new TypeError(`${describeRequest(request)}: its body was already read`)
  }
  // A response may have no body, or come from a polyfill that has no streams.
  const reader = response.body?.getReader?.()
  let size = 0

  async function readAll(): Promise<void> {
    if (!reader) {
      const whole = new Uint8Array(await response.arrayBuffer())
      return keep(whole, whole.length)
    }
    for (let { value } = await reader.read(); value; { value } = await reader.read()) {
      size += value.length
      keep(value, size)
    }
  }

  try {
    await (clock ? clock.race(readAll()) : readAll())
  } catch (cause) {
    reader?.cancel(cause).catch(() => {})
    throw signal?.aborted ? signal.reason : explain(cause, response, request, size)
  }
}

/** For a body that is only decoded. Most come in one chunk, which this does not copy, and which others may hold. */
export function borrowBytes(chunks: Bytes[]): Bytes {
  return chunks.length === 1 ? (chunks[0] as Bytes) : joinBytes(chunks)
}

/** A Blob of the type that the response's own `blob()` would give it. */
export async function toBlob(parts: (Bytes | Blob)[], { headers }: Response): Promise<Blob> {
  const { type } = await new Response(null, { headers }).blob()
  return new Blob(parts, { type })
}

/** The error for a body that is not the `expected` JSON or text. `start` is its first characters. */
export function notValid(
  expected: string,
  request: RequestLine,
  headers: Headers,
  bytes: Uint8Array,
  start: string,
  cause: unknown,
): DecodeError {
  const sent = `${describeRequest(request)} sent ${mediaTypeOf(headers) || 'a body'}`
  const message = `${sent} that is not valid ${expected}: ${JSON.stringify(start.slice(0, 40))}`
  return new DecodeError(message, new Uint8Array(bytes), cause)
}
