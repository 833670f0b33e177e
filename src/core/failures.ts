import { adviceFor, refusalIn, tellsOfConnection } from '#causes'
import { isHttpUrl, redactUrl } from '../http/url.js'
import { errorMessage, errorName, propertyOf } from '../runtime/check.js'
import { isStream } from './body-kinds.js'
import { describeRequest, NetworkError, type RequestLine, withArrived } from './errors.js'

/** What the runtimes' fetch and its polyfills reject with, apart from a plain Error. */
const FETCH_ERRORS = ['TypeError', 'NetworkError', 'FetchError']

/** What to throw for the adapter's rejection. An error that is not fetch's passes as it is. */
export function explainFetchFailure(error: unknown, call: RequestLine, init: RequestInit): unknown {
  if (!isFromFetch(error)) return error
  const fault = faultOfRequest(call.url, init)
  return fault ? invalidRequest(call, fault) : new NetworkError(call, error)
}

function isFromFetch(error: unknown): boolean {
  // Next steers its rendering by errors that it throws out of fetch, and knows them by their digest.
  if (error instanceof NetworkError || propertyOf(error, 'digest')) return false
  const name = errorName(error)
  return name === 'Error' ? tellsOfConnection(error as Error) : FETCH_ERRORS.includes(name)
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

/** Words of V8, SpiderMonkey and JavaScriptCore for a mistake in a program. No host or URL can be one of them. */
const PROGRAM_FAULTS =
  /fetchcoil: |is (not (a function|a constructor|an object|iterable)|undefined|null)|cannot (read|set|convert|destructure|use)|assign(ment)? to|circular structure|illegal invocation/i

/** As `explainFetchFailure`, but it also knows a request that Node refused, and a bug in the adapter. */
export function diagnoseFetchFailure(error: unknown, call: RequestLine, init: RequestInit): unknown {
  const explained = explainFetchFailure(error, call, init)
  if (explained === error || !(explained instanceof NetworkError)) return explained
  const refusal = refusalIn(error)
  if (refusal) return invalidRequest(call, refusal)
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
  return new NetworkError(request, cause, received, adviceFor(cause))
}

/** Whether an adapter failed through a bug of its own, as far as its error shows. */
function isProgramFault(error: unknown): boolean {
  return propertyOf(error, 'code') === 'ERR_INVALID_ARG_TYPE' || PROGRAM_FAULTS.test(errorMessage(error))
}
