import {
  type BodyStream,
  type Chunks,
  closeSource,
  entriesOf,
  type Field,
  type Interceptor,
  isFormData,
  isStream,
  openChunks,
  PendingForm,
  type RequestBody,
  withHeader,
} from '../../core/internal.js'
import { boundaryOf, isMultipart } from '../../http/media-type.js'
import { isBrowser, isBun } from '../../runtime/detect.js'
import { randomId } from '../../runtime/random.js'
import { abortable } from '../../runtime/signals.js'
import { FilePart, ParamPart, type PartSource } from './parts.js'

/** Encodes a `form` that holds a file or a part, or whose Content-Type is `multipart/*`. */
export function multipart(): Interceptor {
  // With retry() further out, one form comes through several times, and must give the same bytes.
  const boundaries = new WeakMap<object, string>()

  return function multipart(call, next) {
    const { body } = call
    if (!(body instanceof PendingForm || isFormData(body))) return next(call)
    const declared = call.headers.get('content-type')
    const type = isMultipart(declared) ? withoutEmptyParameters(declared) : 'multipart/form-data'
    const given = boundaryOf(type)
    const boundary = given ?? boundaries.get(body) ?? `fetchcoil-${randomId()}`
    if (!given) boundaries.set(body, boundary)
    const fields = body instanceof PendingForm ? body.fields : fieldsAsFetchSends(body)
    const encoded = {
      ...withHeader(call, 'content-type', given ? type : `${type}; boundary=${boundary}`),
      body: encodeMultipart(fields, boundary),
    }
    const checking = isBrowser() && checkFiles(fields)
    return checking ? abortable(checking, call.signal).then(() => next(encoded)) : next(encoded)
  }
}

function withoutEmptyParameters(type: string): string {
  return type
    .split(';')
    .filter((part) => part.trim())
    .join(';')
}

function fieldsAsFetchSends(data: FormData): Field[] {
  return entriesOf(data).map(([name, value]) => [
    name,
    typeof value === 'string' ? normalizeLineBreaks(value) : (value as Blob),
  ])
}

/** The body of RFC 7578. It refers to the files and copies none of them. */
function encodeMultipart(fields: readonly Field[], boundary: string): RequestBody {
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

function normalizeLineBreaks(text: string): string {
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

// A file may be deleted or changed after it was chosen. In a Blob of several pieces, Chromium then sends it as empty,
// and Firefox and WebKit send too little and wait for ever. Only reading the file itself shows the fault.

/** Firefox shows that a file has grown only to a reader of the whole. Of a larger one, the last byte is read. */
const LARGEST_READ_WHOLE = 65_536

/** Rejects unless each file can be read, at the size that it claims. Gives nothing if there is no file. */
function checkFiles(fields: readonly Field[]): Promise<unknown> | undefined {
  const checks = fields.flatMap(([name, value]) => {
    const source = value instanceof FilePart ? value.source : value
    return source instanceof Blob ? checkFile(name, source) : []
  })
  return checks.length > 0 ? Promise.all(checks) : undefined
}

async function checkFile(name: string, file: Blob): Promise<void> {
  const sample = file.size > LARGEST_READ_WHOLE ? file.slice(-1) : file
  let cause: unknown
  try {
    if ((await sample.arrayBuffer()).byteLength === sample.size) return
  } catch (error) {
    cause = error
  }
  const message = `fetchcoil: the file in form field "${name}" cannot be read: it may have been deleted or changed`
  throw new TypeError(message, { cause })
}
