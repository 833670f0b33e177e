import type { Interceptor } from '../core/internal.js'
import { toHttpError } from '../core/internal.js'
import { isErrorResponse } from '../http/status.js'

/** Makes every call throw an HttpError for a status of 400 or more. */
export function raiseErrors(): Interceptor<{ raiseErrors?: boolean | undefined }> {
  return async function raiseErrors(call, next) {
    const response = await next(call)
    if (isErrorResponse(response) && call.options.raiseErrors !== false)
      throw await toHttpError(call, response)
    return response
  }
}
