import { isHttpUrl, redactUrl } from '../http/url.js'
import { errorName, propertyOf } from '../runtime/guards.js'
import { isStream } from './body-kinds.js'
import { describeRequest, NetworkError, type RequestLine } from './errors.js'

/** What the runtimes' fetch rejects with. workerd's is the plain Error. */
const FETCH_ERRORS = ['TypeError', 'NetworkError', 'FetchError', 'Error']
const BREAK_ERRORS = ['TypeError', 'NetworkError', 'FetchError']

/** What to throw for the adapter's rejection. An error of the adapter's own kind passes as it is. */
export function explainFetchFailure(error: unknown, call: RequestLine, init: RequestInit): unknown {
  if (!FETCH_ERRORS.includes(errorName(error)) || error instanceof NetworkError) return error
  const fault = faultOfRequest(call.url, init)
  return fault ? invalidRequest(call, fault) : new NetworkError(call, error)
}

export function invalidRequest(request: RequestLine, fault: string): TypeError {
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
  if (name !== 'Error') return BREAK_ERRORS.includes(name)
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
