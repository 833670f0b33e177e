import {
  type BodyStream,
  isBytes,
  isFile,
  isFormData,
  isStream,
  PendingForm,
  streamsOf,
} from '../core/body-kinds.js'
import { closeSource, holdError } from '../core/body-stream.js'
import type { Call, Next, Payload } from '../core/call.js'
import { aroundAttempts } from '../core/chain.js'
import { checkOneBody, isUrlEncoded, ofJson, takeBody, toPayload } from '../core/draft.js'
import { copyInto } from '../core/form-data.js'
import type { Adapter, RequestBody, RequestOptions } from '../core/options.js'
import { isMultipart } from '../http/media-type.js'
import { check, isObject, tagOf } from '../runtime/check.js'
import { isBrowser } from '../runtime/detect.js'
import { encodeField, flatten } from './params.js'

/** What Firefox makes of a stream that is given to a Request. */
const LOST_STREAM = '[object ReadableStream]'

/** The core's bodies, and also forms, streams and `stringifyJson`. */
export function toAnyPayload(options: RequestOptions, request?: Request): Payload {
  const { body, json, form } = options
  if (form || json !== undefined) {
    checkOneBody(body == null && (json === undefined || !form))
    return form ? ofForm(form, options) : ofWholeJson(json, stringify(json, options))
  }
  if (typeof body === 'function') return { body }
  if (isStream(body)) return withOpenSources({ body }, [body])
  if (isBytes(body)) return { body: copyOfBytes(body) }
  if (isFormData(body)) return { body: copyOfFormData(body), fits: isMultipart }
  refuseFormDataPackage('body', body)
  return request && body == null ? ofRequest(request) : toPayload(options)
}

/** Only the view is copied, and not all of its buffer. */
function copyOfBytes(bytes: ArrayBuffer | ArrayBufferView): RequestBody {
  if (!ArrayBuffer.isView(bytes)) return bytes.slice(0)
  // A Buffer's own `slice` copies nothing. This one does, and a Buffer stays a Buffer.
  if (tagOf(bytes) !== 'DataView') return Uint8Array.prototype.slice.call(bytes)
  return new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.byteLength).slice()
}

/** React Native's FormData cannot be read. */
function copyOfFormData(data: FormData): FormData {
  return typeof data.entries === 'function'
    ? copyInto(new (data.constructor as typeof FormData)(), data)
    : data
}

function withOpenSources(payload: Payload, sources: readonly BodyStream[]): Payload {
  sources.forEach(holdError)
  return sources.length > 0 ? { ...payload, close: () => sources.forEach(closeSource) } : payload
}

function refuseFormDataPackage(option: string, value: unknown): void {
  const isFromPackage = isObject(value) && 'getBoundary' in value && 'pipe' in value
  check(!isFromPackage, option, "the platform's FormData, and not the form-data package's")
}

function ofWholeJson(value: unknown, body: string): Payload {
  // A Map, a promise or an Error keeps its data in no property.
  const isLost = !body || (body === '{}' && tagOf(value) !== 'Object')
  check(!isLost, 'json', `plain data, which a ${tagOf(value)} is not`)
  return ofJson(body)
}

function stringify(value: unknown, { stringifyJson }: RequestOptions): string {
  if (stringifyJson) {
    const text = stringifyJson(value)
    check(text && typeof text === 'string', 'what stringifyJson returns', 'text, and no promise')
    return text
  }
  const isUpload = isFile(value) || isFormData(value)
  check(!isUpload || 'toJSON' in value, 'json', 'plain data: for a file or a form, use body or form')
  try {
    return JSON.stringify(value)
  } catch (error) {
    // Firefox calls a full stack too much recursion.
    check(!/call stack|recursion/.test(String(error)), 'json', 'nested less deeply')
    throw error
  }
}

function ofForm(form: object, { arrayFormat }: RequestOptions): Payload {
  refuseFormDataPackage('form', form)
  const fields = flatten('form', form, arrayFormat)
  const inParts = new PendingForm(fields)
  const finish = (call: Call): Call => aroundAttempts({ ...call, body: inParts }, refuseUnencoded)
  if (fields.some(([, value]) => typeof value !== 'string')) {
    return withOpenSources({ fits: isMultipart, finish }, streamsOf(fields))
  }
  return {
    body: fields.map(encodeField).join('&'),
    type: 'application/x-www-form-urlencoded',
    fits: (type) => isMultipart(type) || isUrlEncoded(type),
    finish: (call) => (isMultipart(call.headers.get('content-type')) ? finish(call) : call),
  }
}

function refuseUnencoded(call: Call, next: Next): Promise<Response> {
  const isEncoded = !(call.body instanceof PendingForm)
  check(isEncoded, 'a form with a file or a part', "encoded: add multipart() to the client's use")
  return next(call)
}

/** The body of a ready-made Request, which is read once however often the call is sent. */
function ofRequest(request: Request): Payload {
  let taken: Promise<Call> | undefined
  return {
    async finish(call) {
      taken ??= withBodyOf(request, call)
      const { body, options } = await taken
      return { ...call, body, options: { ...options } }
    },
  }
}

async function withBodyOf(request: Request, call: Call): Promise<Call> {
  // WebKitGTK cannot read back a FormData that holds a file, so there only a copy of the Request can send it.
  const isWebKitForm = isBrowser() && request.headers.get('content-type')?.includes('WebKitForm')
  const spare = isWebKitForm && !request.bodyUsed && request.clone()
  try {
    const body = await takeBody(request)
    const mayBeLost = body instanceof Blob && body.size === LOST_STREAM.length && !request.body
    const isLost = mayBeLost && (await body.text()) === LOST_STREAM
    check(!isLost, 'a stream', 'given as body in this browser, and not in a Request')
    return { ...call, body }
  } catch (error) {
    if (!spare) throw error
    const { fetch = globalThis.fetch } = call.options
    const sendSpare: Adapter = (url, init) =>
      url === spare.url ? fetch(spare.clone() as never, init) : Promise.reject(error)
    return { ...call, options: { ...call.options, fetch: sendSpare } }
  }
}
