import type { RequestBody } from '../../core/internal.js'
import { type Field, isStream } from '../../core/internal.js'
import { isBun } from '../../runtime/detect.js'
import { concatenate, type Piece } from './concatenate.js'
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
