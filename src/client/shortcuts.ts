import {
  type CappedReading,
  MAX_BINARY_BYTES,
  MAX_TEXT_BYTES,
  readBlob,
  readBytes,
  readPieces,
} from '../core/capped-read.js'
import { SENDING, type Sending } from '../core/chain.js'
import { termsOf } from '../core/clock.js'
import type { Draft } from '../core/draft.js'
import { DecodeError, describeRequest, withArrived } from '../core/errors.js'
import { toHttpError } from '../core/http-error.js'
import {
  ACCEPT_JSON,
  type Bytes,
  borrowBytes,
  type Reading,
  type Result,
  readAnswer,
  toResult,
} from '../core/shortcuts.js'
import { charsetOf, mediaTypeOf } from '../http/media-type.js'
import { decodeBytes } from '../http/text.js'
import { joinBytes } from '../runtime/bytes.js'
import { isPromise } from '../runtime/check.js'
import { parseJson, type Schema, validate } from './json.js'
import type { StartedCall } from './start.js'

/** The promise of a response, with shortcuts to its body. Each fails with an HttpError unless the status is 2xx. */
export interface ResponsePromise extends Promise<Response> {
  /** The parsed body, or `undefined` for an empty one. A schema checks it and gives its type. */
  json<Value = unknown>(schema?: Schema<Value>): Promise<Value>
  /** As `json`, but it never rejects. `Data` is the type of an error's body. */
  result<Value = unknown, Data = unknown>(schema?: Schema<Value>): Promise<Result<Value, Data>>
  /** The body, decoded by its BOM or its charset. */
  text(): Promise<string>
  bytes(): Promise<Uint8Array<ArrayBuffer>>
  arrayBuffer(): Promise<ArrayBuffer>
  blob(): Promise<Blob>
  formData(): Promise<FormData>
}

/** How one shortcut reads a body, and what it makes of it. */
interface Format<Body, Value> {
  readonly read: (response: Response, reading: CappedReading) => Promise<Body>
  /** The default of `maxResponseBytes`. */
  readonly limit: number
  readonly convert: (body: Body, response: Response, draft: Draft) => Value | Promise<Value>
  /** What to ask the server for, unless the caller did. */
  readonly accept?: string
}

function jsonFormat<Value>(schema: Schema<Value> | undefined): Format<Bytes[], Value> {
  return {
    read: readText,
    limit: MAX_TEXT_BYTES,
    accept: ACCEPT_JSON,
    convert(pieces, response, draft) {
      const value = parseJson(borrowBytes(pieces), response.headers, draft, draft.options.parseJson)
      if (!schema) return value as Value
      return Promise.resolve(value).then((parsed) =>
        validate(schema, parsed, describeRequest(draft), response),
      )
    },
  }
}

const TEXT: Format<Bytes[], string> = {
  read: readText,
  limit: MAX_TEXT_BYTES,
  convert: (pieces, { headers }) => decodeBytes(borrowBytes(pieces), charsetOf(headers)),
}

const BYTES: Format<Bytes, Bytes> = { read: readBytes, limit: MAX_BINARY_BYTES, convert: (bytes) => bytes }

const BLOB: Format<Blob, Blob> = { read: readBlob, limit: MAX_BINARY_BYTES, convert: (blob) => blob }

const FORM_DATA: Format<Bytes, FormData> = {
  read: readBytes,
  limit: MAX_BINARY_BYTES,
  convert: (bytes, { headers }, draft) =>
    new Response(bytes, { headers }).formData().catch((cause) => {
      const type = mediaTypeOf(headers) || 'a body'
      throw new DecodeError(`${describeRequest(draft)} sent ${type} that is not a valid form`, bytes, cause)
    }),
}

function readText(response: Response, reading: CappedReading): Promise<Bytes[]> {
  return readPieces(response, reading, joinBytes)
}

/** The core's reading, with schemas, size caps, `onError`, and a resend when the body breaks. */
export function withAllShortcuts(call: StartedCall): ResponsePromise {
  let sending = call.first
  const { draft } = sending

  async function take<Body, Value>(format: Format<Body, Value>): Promise<Value> {
    let response: Response | undefined
    const read = (answer: Response, { request, signal, clock }: Reading): Promise<Body> => {
      response = answer
      const limit = draft.options.maxResponseBytes ?? format.limit
      return format.read(answer, { request, signal, clock, limit })
    }
    // The read ends only below, once the body has been converted or is known not to be asked for again.
    const readSending = (): Promise<Body> =>
      readAnswer(sending, format.accept, read, toHttpError, () => {}).catch(readAgain)
    /** When a body fails, the whole call is sent again for as long as `retry()` says so. */
    const readAgain = async (error: unknown): Promise<Body> => {
      const afterBreak = response && termsOf(response, draft).afterBreak
      const resend = afterBreak && (await call.limit(afterBreak(error)))
      if (!resend) throw error
      response = undefined
      sending.reader.end(error, true)
      sending = call.sendAgain(resend)
      return readSending()
    }
    try {
      const body = await readSending()
      const converted = format.convert(body, response as Response, draft)
      const value = isPromise(converted) ? await call.limit(converted) : converted
      sending.reader.end()
      return value
    } catch (error) {
      sending.reader.end(withArrived(error, response))
      call.report(error)
      throw error
    }
  }

  const promise = sending.response as ResponsePromise & { [SENDING]: Sending }
  promise[SENDING] = sending
  promise.json = (schema) => take(jsonFormat(schema))
  promise.result = (schema) => toResult(take(jsonFormat(schema)), () => sending)
  promise.text = () => take(TEXT)
  promise.bytes = () => take(BYTES)
  promise.arrayBuffer = () => take(BYTES).then((bytes) => bytes.buffer)
  promise.blob = () => take(BLOB)
  promise.formData = () => take(FORM_DATA)
  return promise
}
