import type { Call, CallEvent, Next, Outcome } from '../../core/internal.js'
import { NetworkError, outcomeOf } from '../../core/internal.js'
import { errorName } from '../../runtime/guards.js'

/** What one call shows of its origin. */
export type Health = 'healthy' | 'failing' | 'unknown'

/**
 * Sends the call, and judges the origin by its last attempt. The call's own outcome would mislead: further in, a
 * cache may hide a failure, and a queue or a token may fail with nothing sent.
 */
export async function observe(call: Call, next: Next): Promise<{ outcome: Outcome; health: Health }> {
  let health: Health = 'unknown'
  let isJoined = false
  const emit = (event: CallEvent): void => {
    if (event.type === 'attempt') isJoined = false
    if (event.type === 'dedupe') isJoined = true
    // A shared request counts once.
    if (event.type === 'attempt-end') health = isJoined ? 'unknown' : healthOf(event)
    call.emit(event)
  }
  const outcome = await outcomeOf(next({ ...call, emit }))
  return { outcome, health }
}

function healthOf({ response, error }: Outcome): Health {
  if (response) return response.status >= 500 ? 'failing' : 'healthy'
  return error instanceof NetworkError || errorName(error) === 'TimeoutError' ? 'failing' : 'unknown'
}
