import { charsetOf, mediaTypeOf } from '../http/media-type.js'
import { decodeStart, utf8Text } from '../http/text.js'
import { joinBytes } from '../runtime/bytes.js'
import { isObject, isPromise } from '../runtime/check.js'
import { answerOf } from '../runtime/signals.js'
import { readWithin } from '../runtime/streams.js'
import { startTimer } from '../runtime/timers.js'
import { HttpError, PREVIEW_LENGTH, type Problem, type RequestLine } from './errors.js'
import type { CallOptions } from './options.js'
import { discard } from './rebuild.js'

const DATA_BYTES = 2 ** 16
/** A body up to this size is taken off the connection, and stays readable for as long as the error is kept. */
const KEPT_BYTES = 2 ** 20
/** The status is known, so a body that stalls must not hold the error back. */
const BODY_WAIT = 1000
/** Whoever catches the error has this long to begin reading a body that could not be kept. */
const GRACE = 100

/** How an error's body becomes its `data`. */
interface Decoding {
  readonly text: (bytes: Uint8Array, limit: number) => string
  readonly parse: (text: string) => unknown
}

const AS_FETCH_DOES: Decoding = {
  text: (bytes, limit) => utf8Text(bytes.subarray(0, limit)),
  parse: (text) => JSON.parse(text),
}

/** An HttpError whose body is decoded by its charset, and by the call's `parseJson`. */
export function toHttpError(
  request: RequestLine & { readonly options?: CallOptions },
  response: Response,
): Promise<HttpError> {
  const { parseJson = JSON.parse } = request.options ?? {}
  return readHttpError(request, response, {
    text: (bytes, limit) => decodeStart(bytes, limit, charsetOf(response.headers)),
    parse(text) {
      const data = parseJson(text)
      return isPromise(data) ? answerOf(data, AbortSignal.timeout(BODY_WAIT)) : data
    },
  })
}

/** Makes the error from a copy of the body's start, which leaves the response readable. */
export async function readHttpError(
  request: RequestLine,
  response: Response,
  decoding: Decoding = AS_FETCH_DOES,
): Promise<HttpError> {
  const chunks: Uint8Array[] = []
  const isWhole = await readCopy(response, chunks, DATA_BYTES)
  if (!isWhole) void freeConnection(response)
  const text = decoding.text(joinBytes(chunks), DATA_BYTES)
  const type = mediaTypeOf(response.headers)
  const data = await dataOf(text, type, decoding)
  const problem = type === 'application/problem+json' && isObject(data) ? (data as Problem) : undefined
  return new HttpError(request, response, text.slice(0, PREVIEW_LENGTH), problem, data)
}

/** Says whether the whole body came, in time and within `limit`. */
async function readCopy(response: Response, chunks: Uint8Array[], limit: number): Promise<boolean> {
  try {
    const copy = response.clone().body
    return !copy || (await readWithin(copy, chunks, limit, BODY_WAIT))
  } catch {
    return false
  }
}

/** An error may be kept for long, and an unread body would hold its connection for as long. */
async function freeConnection(response: Response): Promise<void> {
  // A body that is being read is locked, and then this does nothing.
  if (!(await readCopy(response, [], KEPT_BYTES))) startTimer(() => discard(response), GRACE)
}

/** Servers often send JSON under another type, so an object or a list is parsed whatever its label. */
async function dataOf(text: string, type: string, { parse }: Decoding): Promise<unknown> {
  if (!text) return undefined
  try {
    return type.endsWith('json') || /^\s*[[{]/.test(text) ? await parse(text) : text
  } catch {
    return text
  }
}
