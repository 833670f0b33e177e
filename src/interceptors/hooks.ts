import type { Call, Interceptor } from '../core/internal.js'
import { discard } from '../core/internal.js'
import { check, checkFunctions, propertyOf, tagOf, warnOnce } from '../runtime/check.js'
import { answerOf } from '../runtime/signals.js'

// biome-ignore lint/suspicious/noConfusingVoidType: a hook that only looks has no return statement
type Optional<Value> = Value | void | Promise<Value | void>

export interface Hooks {
  /** May change `call.headers` in place, return a new call, or answer with a response. */
  onRequest?: ((call: Call) => Optional<Call | Response>) | undefined
  /** Runs for every response, whatever its status. May return another. */
  onComplete?: ((response: Response, call: Call) => Optional<Response>) | undefined
  /** Runs when the steps further in fail. May recover with a response, or return or throw another error. */
  onError?: ((error: unknown, call: Call) => Optional<Response | Error>) | undefined
}

// Anything else that a hook returns, such as the value of `log.push(call)`, means nothing.
function isResponse(value: unknown): value is Response {
  return typeof propertyOf(value, 'clone') === 'function' && 'status' in (value as object)
}

function isCall(value: unknown): value is Call {
  return typeof propertyOf(value, 'emit') === 'function' && 'url' in (value as object)
}

/** By its tag too, since an error of another realm fails `instanceof`. */
function isError(value: unknown): boolean {
  return value instanceof Error || ['Error', 'DOMException'].includes(tagOf(value))
}

/** An abort ends the wait for a hook. One that begins after the abort may be recovering from it, and is waited for. */
function untilAbort(hook: () => unknown, { signal }: Call): unknown {
  const later = signal?.aborted ? undefined : signal
  return answerOf(hook(), later)
}

/** An interceptor made of plain callbacks. */
export function hooks(callbacks: Hooks): Interceptor {
  check(typeof callbacks === 'object', 'hooks', 'an object')
  const { onRequest, onComplete, onError, ...unknown } = callbacks
  checkFunctions('hooks', { onRequest, onComplete, onError })
  for (const name of Object.keys(unknown)) check(false, `hooks ${name}`, 'onRequest, onComplete or onError')

  return async function hooks(given, next) {
    const prepared = await untilAbort(() => onRequest?.(given), given)
    if (tagOf(prepared) === 'Request')
      warnOnce('hooks onRequest returned a Request, which is not sent: return { ...call, url }')
    const call = isCall(prepared) ? prepared : given
    const recover = async (error: unknown): Promise<Response> => {
      const recovered = await untilAbort(() => onError?.(error, call), call)
      if (isResponse(recovered)) return recovered
      throw isError(recovered) ? recovered : error
    }
    const response = isResponse(prepared) ? prepared : await next(call).catch(recover)
    try {
      const replaced = await untilAbort(() => onComplete?.(response, call), call)
      return isResponse(replaced) ? replaced : response
    } catch (error) {
      // An error that carries the response keeps it readable.
      if (propertyOf(error, 'response') !== response) discard(response)
      throw error
    }
  }
}
