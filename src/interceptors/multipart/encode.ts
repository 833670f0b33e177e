import {
  type BodyStream,
  type Chunks,
  closeSource,
  type Field,
  isStream,
  openChunks,
  type RequestBody,
} from '../../core/internal.js'
import { isBun } from '../../runtime/detect.js'
import { FilePart, ParamPart, type PartSource } from './parts.js'

/** The body of RFC 7578. It refers to the files and copies none of them. */
export function encodeMultipart(fields: readonly Field[], boundary: string): RequestBody {
  const pieces: Piece[] = fields.flatMap(([name, value]) => {
    const part =
      typeof value === 'string' || value instanceof ParamPart || value instanceof FilePart
        ? value
        : new FilePart(value as PartSource)
    return [
      `--${boundary}\r\n${headOf(name, part)}\r\n`,
      typeof part === 'string' ? part : part.source,
      '\r\n',
    ]
  })
  pieces.push(`--${boundary}--\r\n`)
  // Handing on a stream, and not its opener, is what tells retry() that the body can be sent only once.
  if (pieces.some(isStream)) return concatenate(pieces)
  if (pieces.some((piece) => typeof piece === 'function' || isLostInBlob(piece)))
    return () => concatenate(pieces)
  return new Blob(pieces as Blob[])
}

/** Bun silently leaves a file on disk out of a Blob that is made of several pieces. */
function isLostInBlob(piece: Piece): boolean {
  return isBun() && piece instanceof Blob && new Blob(['.', piece.slice(0, 1)]).size < 2
}

function headOf(name: string, part: string | FilePart | ParamPart): string {
  const filename = part instanceof FilePart ? `; filename="${quote(part.filename)}"` : ''
  const headers = new Map<string, string>()
  const set = (header: string, value: string): unknown =>
    headers.set(header.toLowerCase(), `${header}: ${value}\r\n`)
  set('Content-Disposition', `form-data; name="${quote(normalizeLineBreaks(name))}"${filename}`)
  if (typeof part !== 'string') set('Content-Type', part.contentType)
  if (part instanceof ParamPart && part.contentId) set('Content-ID', part.contentId)
  if (part instanceof FilePart) for (const [header, value] of part.headers) set(header, value)
  return [...headers.values()].join('')
}

/** As browsers do: these three are percent-encoded, and all else goes as UTF-8. */
function quote(text: string): string {
  return text.replace(/["\r\n]/g, encodeURIComponent)
}

export function normalizeLineBreaks(text: string): string {
  return text.replace(/\r\n?|\n/g, '\r\n')
}

type Piece = string | PartSource

/** The bytes of all the pieces, each opened when its turn comes. Ending it early closes every source. */
function concatenate(pieces: readonly Piece[]): AsyncIterableIterator<Uint8Array> {
  let current: Chunks | undefined
  let isClosed = false

  async function* read(): AsyncGenerator<Uint8Array> {
    for (const piece of pieces) {
      current = openChunks(await open(piece))
      if (isClosed) return current.close()
      for (let chunk = await current.next(); chunk; chunk = await current.next()) yield chunk
    }
  }

  // A generator's own `return` would wait for a read that may never end.
  return Object.assign(read(), {
    async return(): Promise<IteratorResult<Uint8Array>> {
      isClosed = true
      current?.close()
      for (const piece of pieces) if (isStream(piece)) closeSource(piece)
      return { done: true, value: undefined }
    },
  })
}

function open(piece: Piece): BodyStream | Promise<BodyStream> {
  if (typeof piece === 'function') return piece()
  return isStream(piece) ? piece : new Blob([piece as Blob]).stream()
}
