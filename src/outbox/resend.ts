import { IDEMPOTENCY_KEY } from '../http/method.js'
import { randomId } from '../runtime/random.js'
import { makeKey } from './add/add-write.js'
import type { Settings } from './options.js'
import { declinedOf } from './queue/backoff.js'
import { FORMAT_VERSION, keyOf, type StoredWrite } from './queue/format.js'
import { isHtml } from './queue/proof.js'
import { isFinal } from './queue/verdict.js'
import { findWrite, type Transaction } from './queue/writes.js'

/** The last two are Laravel's and IIS's. */
const SIGNED_OUT = [401, 403, 419, 440]

/** Makes the refused write of this id wait again, or all of them, each in its old place. Returns them as they were. */
export async function requeue(
  transaction: Transaction,
  settings: Settings,
  id: string | undefined,
): Promise<StoredWrite[]> {
  const queue = keyOf(settings.queue)
  const writes = transaction.objectStore('writes')
  const found =
    id === undefined ? await writes.index('queue').getAll(queue) : [await findWrite(transaction, id)]
  const refused = found.filter(
    (write): write is StoredWrite =>
      write?.queue === queue && write.version === FORMAT_VERSION && write.refusal !== undefined,
  )
  // All are made first, since the app's function for keys may throw.
  const renewed = refused.map((write) => asNew(write, settings))
  await Promise.all(renewed.map((write) => writes.put(write)))
  return refused
}

function asNew(write: StoredWrite, settings: Settings): StoredWrite {
  const { failure, refusal, ...rest } = write
  if (!isKeySpent(write)) return { ...rest, attempts: 0, wasInDoubt: isInDoubt(write) }
  const headers = { ...write.headers, [IDEMPOTENCY_KEY]: makeKey(settings, randomId()) }
  return { ...rest, headers, attempts: 0, wasInDoubt: false }
}

/** Whether any attempt under the write's present key may have been applied. */
function isInDoubt(write: StoredWrite): boolean {
  return Boolean(write.wasInDoubt) || write.attempts > declinedOf(write)
}

/**
 * A server that has answered a key with an error would only replay that error. After any other end the write may
 * have been applied, and its key is what keeps that from happening twice.
 */
function isKeySpent(write: StoredWrite): boolean {
  const answer = write.refusal?.answer
  if (!write.headers[IDEMPOTENCY_KEY] || !answer) return false
  // Neither a check of the session nor "still running" says what became of an attempt whose answer was lost.
  const mayBeRunning = answer.status === 409 && !isFinal(new Headers(answer.headers))
  if ((SIGNED_OUT.includes(answer.status) || mayBeRunning) && isInDoubt(write)) return false
  // The status of a page that a redirect led to, such as a login's, is no word on the write.
  return answer.status >= 400 && !(answer.redirected && isHtml(answer))
}
