import type { Call } from '../../core/internal.js'
import { withHeader } from '../../core/internal.js'
import { IDEMPOTENCY_KEY } from '../../http/method.js'
import { check } from '../../runtime/check.js'
import { isPrintable } from '../../runtime/guards.js'
import { randomId } from '../../runtime/random.js'
import { answerOf } from '../../runtime/signals.js'
import type { RetrySettings } from './options.js'

const KEYED_METHODS = ['POST', 'PATCH']

export function takesKey({ method, removedHeaders }: Call, { idempotencyKey }: RetrySettings): boolean {
  return (
    Boolean(idempotencyKey) && KEYED_METHODS.includes(method) && !removedHeaders?.includes(IDEMPOTENCY_KEY)
  )
}

export async function withIdempotencyKey(call: Call, { idempotencyKey }: RetrySettings): Promise<Call> {
  if (call.headers.has(IDEMPOTENCY_KEY)) return call
  const made = typeof idempotencyKey === 'function' ? idempotencyKey() : randomId()
  const key = await answerOf(made, call.signal)
  check(key && isPrintable(key), 'what retry idempotencyKey returns', 'text')
  return withHeader(call, IDEMPOTENCY_KEY, key)
}
