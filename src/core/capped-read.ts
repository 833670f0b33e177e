import { contentLengthOf, isEncoded } from '../http/body-length.js'
import { charsetOf } from '../http/media-type.js'
import { decodeStart } from '../http/text.js'
import { joinBytes } from '../runtime/bytes.js'
import { describeRequest, noteArrived, PREVIEW_LENGTH, type RequestLine, tellsOfBody } from './errors.js'
import { diagnoseReadFailure } from './failures.js'
import { discard } from './rebuild.js'
import { type Bytes, type Reading, readBody, toBlob } from './shortcuts.js'

/** The defaults of `maxResponseBytes`. No engine has room for a much longer string, or buffer. */
export const MAX_TEXT_BYTES = 536_870_912
export const MAX_BINARY_BYTES = 2_147_483_648
/** Chunks are joined in batches, since a tiny chunk costs far more memory than its bytes. */
const BATCH = 1024
/** A character takes at most four bytes. */
const PREVIEW_BYTES = 4096

export interface CappedReading extends Reading {
  /** The most bytes, after decompression. */
  readonly limit: number
}

export function tooLarge(request: RequestLine, response: Response, limit: number): RangeError {
  const message = `${describeRequest(request)} sent more than ${limit} bytes (maxResponseBytes)`
  return noteArrived(new RangeError(message), response)
}

export async function readBytes(response: Response, reading: CappedReading): Promise<Bytes> {
  return joinBytes(await readPieces(response, reading, joinBytes))
}

/** A browser may move each batch to disk. */
export async function readBlob(response: Response, reading: CappedReading): Promise<Blob> {
  return toBlob(await readPieces(response, reading, (chunks) => new Blob(chunks)), response)
}

/** The whole body: in batches that `join` made, and then the chunks that filled no batch. */
export async function readPieces<Batch>(
  response: Response,
  reading: CappedReading,
  join: (chunks: Bytes[]) => Batch,
): Promise<(Batch | Bytes)[]> {
  const { request, limit } = reading
  if (promisesMoreThan(response, limit)) {
    discard(response)
    throw tooLarge(request, response, limit)
  }
  const batches: Batch[] = []
  const chunks: Bytes[] = []
  const start: Bytes[] = []
  const keep = (chunk: Bytes, size: number): void => {
    if (size - chunk.length < PREVIEW_BYTES && chunk.length > 0) start.push(chunk)
    if (size > limit) throw tooLarge(request, response, limit)
    if (chunks.push(chunk) === BATCH) batches.push(join(chunks.splice(0)))
  }
  try {
    await readBody(response, reading, keep, diagnoseReadFailure)
  } catch (error) {
    throw withPreview(error, response, start)
  }
  return batches.length > 0 ? [...batches, ...chunks] : chunks
}

function promisesMoreThan({ headers, body }: Response, limit: number): boolean {
  return (contentLengthOf(headers) ?? 0) > limit && body !== null && !isEncoded(headers)
}

function withPreview(error: unknown, response: Response, start: Bytes[]): unknown {
  if (!tellsOfBody(error)) return error
  const text = decodeStart(joinBytes(start), PREVIEW_BYTES, charsetOf(response.headers))
  return Object.assign(noteArrived(error, response), { preview: text.slice(0, PREVIEW_LENGTH) })
}
