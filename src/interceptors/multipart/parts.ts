import type { BodyStream } from '../../core/internal.js'
import { entriesOf, holdError, isFile, Part } from '../../core/internal.js'
import { check, propertyOf, tagOf } from '../../runtime/check.js'

/** A stream can be sent once. A function that opens one can be sent again. */
export type PartSource =
  Blob | ArrayBuffer | ArrayBufferView | BodyStream | (() => BodyStream | Promise<BodyStream>)
type PartHeaders = Readonly<Record<string, string | number>> | Iterable<readonly [string, string | number]>

/** A file in a `form`. */
export class FilePart extends Part<PartSource> {
  readonly contentType: string
  readonly filename: string
  readonly headers: readonly (readonly [string, string])[]

  /** The type and the name default to the File's. `headers` may replace Content-Disposition, and give a stream's Content-Length. */
  constructor(source: PartSource, contentType?: string, filename?: string, headers: PartHeaders = {}) {
    check(
      isFile(source) || typeof source === 'function',
      'FilePart source',
      'a Blob, bytes, a stream or a function that opens one',
    )
    super(source)
    holdError(source)
    this.contentType = oneLine(
      'FilePart contentType',
      contentType || (source as Blob).type || 'application/octet-stream',
    )
    this.filename = filename ?? nameOf(source) ?? 'blob'
    check(typeof this.filename === 'string', 'FilePart filename', 'text')
    this.headers = entriesOf(headers).map(([name, value]) => {
      check(/^[\w!#$%&'*+.^`|~-]+$/.test(name), `FilePart header ${JSON.stringify(name)}`, 'a valid name')
      const text = typeof value === 'number' ? String(value) : value
      return [name, oneLine(`FilePart header "${name}"`, text)]
    })
  }
}

/** A field in a `form` that has a type of its own, and is not a file. */
export class ParamPart extends Part<string> {
  readonly contentType: string
  readonly contentId: string | undefined

  constructor(value: string, contentType: string, contentId?: string) {
    check(typeof value === 'string', 'ParamPart value', 'text')
    super(value)
    this.contentType = oneLine('ParamPart contentType', contentType)
    this.contentId = contentId && oneLine('ParamPart contentId', contentId)
  }
}

/** A file stream knows its path, and a `Bun.file` has that for a name. The folders are not the server's business. */
function nameOf(source: PartSource): string | undefined {
  if (tagOf(source) === 'File') return (source as File).name
  const path = propertyOf(source, 'size' in source ? 'name' : 'path')
  return path ? String(path).split(/[/\\]/).at(-1) : undefined
}

function oneLine(option: string, value: unknown): string {
  check(typeof value === 'string' && !/[\r\n\0]/.test(value), option, 'one line of text')
  return value
}
