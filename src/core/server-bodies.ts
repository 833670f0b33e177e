// What a request's body needs outside browsers. It is imported as `#server-bodies`.
import { isNode } from '../runtime/detect.js'

const BLOB_PIECE = 2 ** 20

/** As `blob.stream()`, which in Node 24 keeps the Blob in memory for ever. */
export function streamOfBlob(blob: Blob): ReadableStream<Uint8Array<ArrayBuffer>> {
  if (!isNode()) return blob.stream()
  let offset = 0
  const pull = async (controller: ReadableStreamDefaultController): Promise<void> => {
    if (offset >= blob.size) return controller.close()
    const piece = blob.slice(offset, offset + BLOB_PIECE)
    offset += BLOB_PIECE
    controller.enqueue(new Uint8Array(await piece.arrayBuffer()))
  }
  return new ReadableStream({ pull }, { highWaterMark: 0 })
}

/** Makes a Blob of our own safe to give to Node's fetch, which reads it through its `stream` method. */
export function readyForFetch(blob: Blob): Blob {
  return isNode() ? Object.defineProperty(blob, 'stream', { value: () => streamOfBlob(blob) }) : blob
}

const lengths = new WeakMap<object, number>()

/** Notes how many bytes a stream of our own will give. It goes with the stream, which an interceptor may replace. */
export function withLength<Source extends object>(source: Source, measure: () => number): Source {
  lengths.set(source, measure())
  return source
}

/** The bytes that a stream will give, where that can be known. */
export function lengthOfStream(source: object): number | undefined {
  return lengths.get(source) || fixLengthOfFile(source)
}

/** Their files claim a size that they do not have. */
const PSEUDO_FILES = /^\/(proc|sys)\//

/** The bytes that an unread `fs.createReadStream(path)` will give. It is held to them, should its file grow. */
function fixLengthOfFile(source: unknown): number | undefined {
  const fs = globalThis.process?.getBuiltinModule?.('fs')
  if (!fs?.ReadStream || !(source instanceof fs.ReadStream)) return undefined
  const { path, bytesRead, readableEncoding, start = 0, end = Infinity } = source as FileStream
  if (bytesRead || readableEncoding || PSEUDO_FILES.test(String(path))) return undefined
  try {
    const file = fs.statSync(path)
    if (!file.isFile()) return undefined
    const length = Math.max(Math.min(file.size, end + 1) - start, 0)
    Object.assign(source, { end: start + length - 1 })
    return length
  } catch {
    // The stream fails with an error of its own, or was opened on a descriptor.
    return undefined
  }
}

interface FileStream {
  readonly path: string
  readonly bytesRead: number
  readonly readableEncoding: string | null
  readonly start?: number
  /** The offset of the last byte. */
  readonly end?: number
}
