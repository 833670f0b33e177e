import { lengthOfStream, readyForFetch, streamOfBlob, withLength } from '#server-bodies'
import {
  type BodyStream,
  type Chunks,
  closeSource,
  type Field,
  isStream,
  openChunks,
  type RequestBody,
} from '../../core/internal.js'
import { check } from '../../runtime/check.js'
import { isBun } from '../../runtime/detect.js'
import { FilePart, ParamPart, type PartSource } from './parts.js'

interface Piece {
  readonly source: string | PartSource
  /** The field that it is the value of. */
  readonly name?: string
  /** Of a stream, where it is known. */
  readonly length?: number | undefined
}

/** The body of RFC 7578. It refers to the files and copies none of them. */
export function encodeMultipart(fields: readonly Field[], boundary: string): RequestBody {
  const pieces: Piece[] = fields.flatMap(([name, value]) => {
    const part =
      typeof value === 'string' || value instanceof ParamPart || value instanceof FilePart
        ? value
        : new FilePart(value as PartSource)
    const source = typeof part === 'string' ? part : part.source
    const length = part instanceof FilePart && isStreamed(source) ? lengthOfPart(part) : undefined
    return [
      { source: `--${boundary}\r\n${headOf(name, part)}\r\n` },
      { source, name, length },
      { source: '\r\n' },
    ]
  })
  pieces.push({ source: `--${boundary}--\r\n` })
  const sources = pieces.map(({ source }) => source)
  if (!sources.some((source) => isStreamed(source) || isLostInBlob(source)))
    return readyForFetch(new Blob(sources as Blob[]))
  const openAll = (): BodyStream =>
    withLength(concatenate(pieces), () => pieces.reduce((sum, piece) => sum + lengthOf(piece), 0))
  // Handing on a stream, and not its opener, is what tells retry() that the body can be sent only once.
  return sources.some(isStream) ? openAll() : openAll
}

function isStreamed(source: Piece['source']): boolean {
  return isStream(source) || typeof source === 'function'
}

/** The part's own Content-Length, else the size of the file that it reads. */
function lengthOfPart({ source, headers }: FilePart): number | undefined {
  const given = headers.find(([name]) => name.toLowerCase() === 'content-length')
  return given ? Number(given[1]) : lengthOfStream(source)
}

/** NaN where it is unknown. */
function lengthOf({ source, length = Number.NaN }: Piece): number {
  return isStreamed(source) ? length : asBlob(source).size
}

function asBlob(source: Piece['source']): Blob {
  return source instanceof Blob ? source : new Blob([source as string])
}

/** Bun silently leaves a file on disk out of a Blob that is made of several pieces. */
function isLostInBlob(source: Piece['source']): boolean {
  return isBun() && source instanceof Blob && new Blob(['.', source.slice(0, 1)]).size < 2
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

/** The bytes of all the pieces, each opened when its turn comes. Ending it early closes every source. */
function concatenate(pieces: readonly Piece[]): AsyncIterableIterator<Uint8Array> {
  let current: Chunks | undefined
  let isClosed = false

  async function* read(): AsyncGenerator<Uint8Array> {
    for (const { source, name, length } of pieces) {
      current = openChunks(await open(source))
      if (isClosed) return current.close()
      let count = 0
      for (let chunk = await current.next(); chunk; chunk = await current.next()) {
        count += chunk.length
        if (count > (length ?? count)) break
        yield chunk
      }
      check(count === (length ?? count), `the stream in form field "${name}"`, `${length} bytes long`)
    }
  }

  // A generator's own `return` would wait for a read that may never end.
  return Object.assign(read(), {
    async return(): Promise<IteratorResult<Uint8Array>> {
      isClosed = true
      current?.close()
      for (const { source } of pieces) if (isStream(source)) closeSource(source)
      return { done: true, value: undefined }
    },
  })
}

function open(source: Piece['source']): BodyStream | Promise<BodyStream> {
  if (typeof source === 'function') return source()
  return isStream(source) ? source : streamOfBlob(asBlob(source))
}
