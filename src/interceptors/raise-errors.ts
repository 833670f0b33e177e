import type { Interceptor } from '../core/internal.js'
import { toHttpError, withRole } from '../core/internal.js'
import { isErrorResponse } from '../http/status.js'
import { check, isPromise } from '../runtime/check.js'

type IsError = (response: Response) => boolean
type RaiseErrors = Interceptor<{ raiseErrors?: boolean | IsError | undefined }>

/** Makes every call throw an HttpError for a status of 400 or more. A function decides instead, for shortcuts too. */
export function raiseErrors(isError?: IsError): RaiseErrors {
  check(
    isError === undefined || typeof isError === 'function',
    'raiseErrors',
    'called with a function, or nothing',
  )

  const raiseErrors: RaiseErrors = async (call, next) => {
    const own = call.options.raiseErrors
    const response = await next(call)
    // An SDK that is given `client.fetch` makes its own errors, and would take ours for a failed network.
    if (own === false || call.forAdapter) return response
    const verdict = (typeof own === 'function' ? own : (isError ?? isErrorResponse))(response)
    check(!isPromise(verdict), 'what raiseErrors returns', 'a boolean, and no promise')
    if (verdict) throw await toHttpError(call, response)
    return response
  }
  return withRole({ job: 'raiseErrors', isError }, raiseErrors)
}
