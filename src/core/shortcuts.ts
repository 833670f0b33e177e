import { mediaTypeOf } from '../http/media-type.js'
import { utf8Text } from '../http/text.js'
import { joinBytes } from '../runtime/bytes.js'
import { SENDING, type Sending, sendingOf } from './chain.js'
import { type Clock, setTerms, startClock, termsOf } from './clock.js'
import { DecodeError, describeRequest, type HttpError, type RequestLine, withArrived } from './errors.js'
import { explainReadFailure } from './failures.js'
import { readHttpError } from './http-error.js'
import { checkCoreHas } from './options.js'
import { outcomeOf } from './outcome.js'
import { ReaderLink } from './reader-link.js'

/** A server that has only another type, such as a vendor's kind of JSON, must not refuse. */
export const ACCEPT_JSON = 'application/json, */*;q=0.8'

/** What `.result()` resolves with: `data` or `error`, and the response if one came. */
export type Result<Value, Data = unknown> =
  | { readonly data: Value; readonly error: undefined; readonly response: Response }
  | { readonly data: undefined; readonly error: Failure<Data>; readonly response: Response | undefined }

/** No other error has `data`, so `instanceof HttpError` leaves the first member alone. */
type Failure<Data> = HttpError<Data> | (Error & { readonly data?: undefined })

/** The promise of a response, with shortcuts to its body. Each fails with an HttpError unless the status is 2xx. */
export interface CoreResponsePromise extends Promise<Response> {
  /** The parsed body, or `undefined` for an empty one. */
  json<Value = unknown>(): Promise<Value>
  /** As `json`, but it never rejects. `Data` is the type of an error's body. */
  result<Value = unknown, Data = unknown>(): Promise<Result<Value, Data>>
  text(): Promise<string>
  bytes(): Promise<Uint8Array<ArrayBuffer>>
  blob(): Promise<Blob>
}

/** The request behind what a `fetch` returned, if that was a client. */
export function requestOf(answer: unknown): RequestLine | undefined {
  return sendingOf(answer)?.draft
}

/** Stands for the sending of a call that could not even be drafted. Nothing asks for its draft. */
export function failedSending(error: unknown): Sending {
  return { draft: undefined as never, response: Promise.reject(error), reader: new ReaderLink() }
}

/** Waits for the response, refuses one that is an error, and has `read` read that on the response's own clock. */
export async function readAnswer<Value>(
  { draft, response: pending, reader }: Sending,
  accept: string | undefined,
  read: (response: Response, reading: Reading) => Promise<Value>,
  toError: typeof readHttpError = readHttpError,
  end: (error?: unknown) => void = (error) => reader.end(error),
): Promise<Value> {
  reader.isAwaited = true
  reader.amend(({ headers, removedHeaders }) => {
    if (accept && !headers.has('accept') && !removedHeaders?.includes('accept')) headers.set('accept', accept)
  })
  let response: Response | undefined
  try {
    response = await pending
    if (draft.isError?.(response) ?? !response.ok) throw await toError(draft, response)
    // A response that no attempt brought, such as a fallback, gets a clock of its own.
    const { clock = startClock(draft, 'timeout') } = termsOf(response, draft)
    const value = await read(response, { request: draft, signal: (clock ?? draft).signal, clock })
    setTerms(response)
    end()
    return value
  } catch (error) {
    end(withArrived(error, response))
    throw error
  }
}

/** `latest` gives the sending that `reading` ended with. */
export async function toResult<Value, Data>(
  reading: Promise<Value>,
  latest: () => Sending,
): Promise<Result<Value, Data>> {
  const outcome = await reading.then(
    (data) => ({ data, error: undefined }),
    (error) => ({ data: undefined, error }),
  )
  const { response } = await outcomeOf(latest().response)
  return { ...outcome, response } as Result<Value, Data>
}

export function withShortcuts(sending: Sending): CoreResponsePromise {
  const take = <Value>(
    convert: (chunks: Bytes[], response: Response) => Value | Promise<Value>,
    accept?: string,
  ): Promise<Value> =>
    readAnswer(sending, accept, async (response, reading) => {
      const chunks: Bytes[] = []
      await readBody(response, reading, (chunk) => chunks.push(chunk))
      return convert(chunks, response)
    })
  const json = <Value>(schema?: unknown): Promise<Value> =>
    take((chunks, { headers }) => {
      checkCoreHas(!schema, 'a schema')
      return parseUtf8Json(borrowBytes(chunks), headers, sending.draft) as Value
    }, ACCEPT_JSON)

  const promise = sending.response as CoreResponsePromise & { [SENDING]: Sending }
  promise[SENDING] = sending
  promise.json = json
  promise.result = (schema?: unknown) => toResult(json(schema), () => sending)
  promise.text = () => take((chunks) => utf8Text(borrowBytes(chunks)))
  promise.bytes = () => take(joinBytes)
  promise.blob = () => take(toBlob)
  return promise
}

function parseUtf8Json(bytes: Bytes, headers: Headers, request: RequestLine): unknown {
  const text = utf8Text(bytes)
  try {
    return text.trim() ? JSON.parse(text) : undefined
  } catch (cause) {
    throw notValid('JSON', request, headers, bytes, text, cause)
  }
}

export type Bytes = Uint8Array<ArrayBuffer>

export interface Reading {
  readonly request: RequestLine
  /** Its reason is the error, once it has aborted. */
  readonly signal?: AbortSignal | undefined
  readonly clock?: Clock | undefined
}

/** Gives `keep` the whole body. However that fails, the connection is closed. */
export async function readBody(
  response: Response,
  { request, signal, clock }: Reading,
  keep: (chunk: Bytes, sizeSoFar: number) => void,
  explain: typeof explainReadFailure = explainReadFailure,
): Promise<void> {
  if (response.bodyUsed || response.body?.locked) {
    throw new TypeError(`${describeRequest(request)}: its body was already read`)
  }
  // A response may have no body, or come from a polyfill that has no streams.
  const reader = response.body?.getReader?.()
  let size = 0

  async function readAll(): Promise<void> {
    if (!reader) {
      const whole = new Uint8Array(await response.arrayBuffer())
      return keep(whole, whole.length)
    }
    for (let { value } = await reader.read(); value; { value } = await reader.read()) {
      size += value.length
      keep(value, size)
    }
  }

  try {
    await (clock ? clock.race(readAll()) : readAll())
  } catch (cause) {
    reader?.cancel(cause).catch(() => {})
    throw signal?.aborted ? signal.reason : explain(cause, response, request, size)
  }
}

/** For a body that is only decoded. Most come in one chunk, which this does not copy, and which others may hold. */
export function borrowBytes(chunks: Bytes[]): Bytes {
  return chunks.length === 1 ? (chunks[0] as Bytes) : joinBytes(chunks)
}

/** A Blob of the type that the response's own `blob()` would give it. */
export async function toBlob(parts: (Bytes | Blob)[], { headers }: Response): Promise<Blob> {
  const { type } = await new Response(null, { headers }).blob()
  return new Blob(parts, { type })
}

/** The error for a body that is not the `expected` JSON or text. `start` is its first characters. */
export function notValid(
  expected: string,
  request: RequestLine,
  headers: Headers,
  bytes: Uint8Array,
  start: string,
  cause: unknown,
): DecodeError {
  const sent = `${describeRequest(request)} sent ${mediaTypeOf(headers) || 'a body'}`
  const message = `${sent} that is not valid ${expected}: ${JSON.stringify(start.slice(0, 40))}`
  return new DecodeError(message, new Uint8Array(bytes), cause)
}
