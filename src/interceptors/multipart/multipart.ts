import type { Field, Interceptor } from '../../core/internal.js'
import { entriesOf, isFormData, PendingForm, withHeader } from '../../core/internal.js'
import { boundaryOf, isMultipart } from '../../http/media-type.js'
import { isBrowser } from '../../runtime/detect.js'
import { randomId } from '../../runtime/random.js'
import { abortable } from '../../runtime/signals.js'
import { checkFiles } from './check-files.js'
import { encodeMultipart, normalizeLineBreaks } from './encode.js'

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
