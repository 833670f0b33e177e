import type { Call, Next } from '../core/call.js'
import { type Clock, startClock } from '../core/clock.js'
import { withArrived } from '../core/errors.js'
import { hasBody, withBody } from '../core/rebuild.js'
import { reportAbandoned } from '../runtime/abandoned-request.js'
import { isBrowser } from '../runtime/detect.js'
import { relay } from '../runtime/streams.js'

/** A step of each attempt. */
export function watchIdleness(call: Call, next: Next): Promise<Response> {
  const clock = startClock(call, 'idleTimeout')
  return clock
    ? next({ ...call, signal: clock.signal }).then((response) => watchBody(response, clock))
    : next(call)
}

/** The same response, with each read of its body held to the clock. */
export function watchBody(response: Response, clock: Clock): Response {
  if (!hasBody(response)) return response
  const fail = (error: unknown): never => {
    throw withArrived(error, response)
  }
  return withBody(response, relay(response.body, { watch: (read) => clock.race(read).catch(fail) }))
}

/** A step of each attempt. An abort does not reach the request that the cache worker makes for it. */
export function tellWorkerOfAbort(call: Call, next: Next): Promise<Response> {
  const { url, method, signal } = call
  if (!signal || !isBrowser()) return next(call)
  const startedAt = Date.now()
  const pending = next(call)
  pending.catch(() => signal.aborted && reportAbandoned(url, method, startedAt))
  return pending
}
