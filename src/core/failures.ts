import { isHttpUrl, redactUrl } from '../http/url.js'
import { errorName, propertyOf } from '../runtime/check.js'
import { isStream } from './body-kinds.js'
import { describeRequest, mentions, NetworkError, type RequestLine, rootOf, withArrived } from './errors.js'

/** What the runtimes' fetch rejects with. workerd's is the plain Error. */
const FETCH_ERRORS = ['TypeError', 'NetworkError', 'FetchError', 'Error']

/** What to throw for the adapter's rejection. An error of the adapter's own kind passes as it is. */
export function explainFetchFailure(error: unknown, call: RequestLine, init: RequestInit): unknown {
  if (!FETCH_ERRORS.includes(errorName(error)) || error instanceof NetworkError) return error
  const fault = faultOfRequest(call.url, init)
  return fault ? invalidRequest(call, fault) : new NetworkError(call, error)
}

function invalidRequest(request: RequestLine, fault: string): TypeError {
  return new TypeError(`${describeRequest(request)} is not a valid request: ${fault}`)
}

/**
 * fetch rejects alike for a bad request and a dead network, in words that differ by runtime. So the request is
 * built once more: if that works, the network was at fault.
 */
function faultOfRequest(url: string, init: RequestInit): string | undefined {
  try {
    const request = new Request(url, isStream(init.body) ? { ...init, body: '' } : init)
    return isHttpUrl(request.url) ? undefined : 'its URL cannot be fetched'
  } catch (refusal) {
    return (refusal as Error).message.replaceAll(url, redactUrl(url))
  }
}

/**
 * Whether an error met in `response`'s body is the network's, and not a timeout or the reason of an abort.
 * A standard fetch breaks off with a TypeError. workerd, Bun and custom adapters may use a plain Error,
 * and their responses have no type of their own. happy-dom passes on the error of Node's socket.
 */
export function isBreak(error: unknown, { type = 'default' }: Response): boolean {
  const name = errorName(error)
  if (name !== 'Error') return FETCH_ERRORS.includes(name)
  return type === 'default' || propertyOf(error, 'code') === 'ECONNRESET'
}

/** What to throw for an error met in a whole body. */
export function explainReadFailure(
  error: unknown,
  response: Response,
  request: RequestLine,
  received: number,
): unknown {
  const isNew = isBreak(error, response) && !(error instanceof NetworkError)
  return isNew ? new NetworkError(request, error, received) : error
}

// What the full client can tell of a failure, beyond the core.

/** Node checks some headers only as it sends them. */
const NODE_REFUSALS: readonly unknown[] = [
  'UND_ERR_INVALID_ARG',
  'UND_ERR_INVALID_RETURN_VALUE',
  'UND_ERR_NOT_SUPPORTED',
  'UND_ERR_REQ_CONTENT_LENGTH_MISMATCH',
  'UND_ERR_REQ_RETRY',
]

/** Words of V8, SpiderMonkey and JavaScriptCore for a mistake in a program. */
const PROGRAM_FAULTS = [
  'fetchcoil: ',
  'is not a function',
  'is not a constructor',
  'is not an object',
  'is not iterable',
  'is undefined',
  'is null',
  'cannot read',
  'cannot set',
  'cannot convert',
  'cannot destructure',
  'cannot use',
  'assign to',
  'assignment to',
  'circular structure',
  'illegal invocation',
]

/** As `explainFetchFailure`, but it also knows a request that Node refused, and a bug in the adapter. */
export function diagnoseFetchFailure(error: unknown, call: RequestLine, init: RequestInit): unknown {
  const explained = explainFetchFailure(error, call, init)
  if (explained === error || !(explained instanceof NetworkError)) return explained
  const cause = propertyOf(error, 'cause')
  if (NODE_REFUSALS.includes(propertyOf(cause, 'code'))) return invalidRequest(call, (cause as Error).message)
  return isProgramFault(error) ? error : advisedError(call, error)
}

/** As `explainReadFailure`, but it also knows a bug in the adapter. */
export function diagnoseReadFailure(
  error: unknown,
  response: Response,
  request: RequestLine,
  received: number,
): unknown {
  const isNew = isBreak(error, response) && !(error instanceof NetworkError) && !isProgramFault(error)
  return isNew ? advisedError(request, error, received) : error
}

/** What to throw for an error met after `received` bytes of `response`'s body. */
export function explainBreak(error: unknown, response: Response, received: number): unknown {
  const isExplained = error instanceof NetworkError && error.bytesReceived !== undefined
  const isNew = isBreak(error, response) && !isExplained
  return withArrived(isNew ? advisedError(response, error, received) : error, response)
}

/** A NetworkError that says what to do, where the cause is a limit of Node's. */
export function advisedError(request: RequestLine, cause: unknown, received?: number): NetworkError {
  return new NetworkError(request, cause, received, adviceFor(propertyOf(rootOf(cause), 'code')))
}

function adviceFor(code: unknown): string | undefined {
  const nodeLimit = (option: string): string =>
    `Node's own limit, 300 s by default: lift it with dispatcher: new Agent({ ${option}: 0 }) from undici`
  if (code === 'UND_ERR_HEADERS_TIMEOUT') return nodeLimit('headersTimeout')
  if (code === 'UND_ERR_BODY_TIMEOUT') return nodeLimit('bodyTimeout')
  if (code === 'UND_ERR_HEADERS_OVERFLOW') return 'the headers are too large: raise --max-http-header-size'
  return undefined
}

/** Whether an adapter failed through a bug of its own, as far as its error shows. */
function isProgramFault(error: unknown): boolean {
  return propertyOf(error, 'code') === 'ERR_INVALID_ARG_TYPE' || mentions(error, PROGRAM_FAULTS)
}
