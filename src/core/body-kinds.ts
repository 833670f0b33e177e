// By shape and not by class: a value from another realm (a frame, happy-dom) is still what it is.
import { isObject, propertyOf, tagOf } from '../runtime/check.js'

/** Bytes that can be read once. Text chunks go out as UTF-8. */
export type BodyStream = ReadableStream<Uint8Array> | AsyncIterable<Uint8Array | string>

/** A value that only `multipart()` can send. */
export class Part<Source = unknown> {
  readonly source: Source

  constructor(source: Source) {
    this.source = source
  }
}

export function isStream(value: unknown): value is BodyStream {
  return isObject(value) && ('getReader' in value || Symbol.asyncIterator in value)
}

export function isBlob(value: unknown): value is Blob {
  return typeof propertyOf(value, 'arrayBuffer') === 'function' && 'size' in (value as object)
}

export function isBytes(value: unknown): value is ArrayBuffer | ArrayBufferView {
  return ArrayBuffer.isView(value) || (isObject(value) && tagOf(value) === 'ArrayBuffer')
}

/** The `form-data` package has the same tag, and no entries. */
export function isFormData(value: unknown): value is FormData {
  return (
    isObject(value) &&
    (value instanceof FormData || (tagOf(value) === 'FormData' && Symbol.iterator in value))
  )
}

/** Whether a field of a form needs a part of its own. */
export function isFile(value: unknown): value is object {
  return isBlob(value) || isBytes(value) || isStream(value) || value instanceof Part
}

/** A name with its text, or with a file or part. A comma list keeps its items, whose own commas get escaped. */
export type Field = [name: string, value: string | object, items?: string[]]

/** A `form` that waits for `multipart()` to encode it. */
export class PendingForm {
  readonly fields: readonly Field[]

  constructor(fields: readonly Field[]) {
    this.fields = fields
  }

  get isOneShot(): boolean {
    return streamsOf(this.fields).length > 0
  }
}

export function streamsOf(fields: readonly Field[]): BodyStream[] {
  return fields.map(([, value]) => (value instanceof Part ? value.source : value)).filter(isStream)
}

/** Whether sending the body uses it up. */
export function isOneShot({ body }: { readonly body: unknown }): boolean {
  return isStream(body) || propertyOf(body, 'isOneShot') === true
}
