import {
  entriesOf,
  type Field,
  type Interceptor,
  isFormData,
  PendingForm,
  withHeader,
} from '../../core/internal.js'
import { boundaryOf, isMultipart } from '../../http/media-type.js'
import { warnOfUnread } from '../../runtime/check.js'
import { isBrowser } from '../../runtime/detect.js'
import { randomId } from '../../runtime/random.js'
import { abortable } from '../../runtime/signals.js'
import { encodeMultipart, normalizeLineBreaks } from './encode.js'
import { FilePart } from './parts.js'

/** Encodes a `form` that holds a file or a part, or whose Content-Type is `multipart/*`. */
export function multipart(unread?: never): Interceptor {
  warnOfUnread('multipart()', unread)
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
