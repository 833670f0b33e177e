import type { Outcome } from '../../client/index.js'
import { IDEMPOTENCY_KEY } from '../../http/method.js'
import { mayPass } from '../../http/status.js'
import { type Backoff, DEFAULT_BACKOFF, declinedOf } from './backoff.js'
import type { StoredWrite } from './format.js'

const LASTING_SERVER_ERRORS = [501, 505]
const GONE = [404, 410]
const MAX_CONFLICTS = 4
/** What four backoffs take at least. `flush()` and new tabs can bring four attempts far sooner. */
const CONFLICT_INTERVALS = 11

export type Verdict = 'delivered' | 'waiting' | 'refused'

export interface Ruling {
  readonly verdict: Verdict
  /** Why, where the status or the error does not say. */
  readonly reason?: string | undefined
}

export interface Policy {
  readonly backoff: Backoff
  /** The `redirect` option of a write that has none of its own. */
  readonly redirect?: RequestRedirect | undefined
}

/** What becomes of a write after an attempt, by its status and headers. `delivered` still needs proof. */
export function judge(write: StoredWrite, outcome: Outcome, { backoff }: Policy): Verdict {
  const { response } = outcome
  if (!response) return isInvalidCall(outcome.error) ? 'refused' : 'waiting'
  if (wasDeletedBefore(write, response)) return 'delivered'
  if (response.status < 300) return 'error' in outcome ? 'refused' : 'delivered'
  if (isFinal(response.headers)) return 'refused'
  return isWorthWaiting(response.status) || isStillInProgress(write, response, backoff)
    ? 'waiting'
    : 'refused'
}

/**
 * Whether the client, in its own words, will not make this request, and so never would. Its complaint about what a
 * callback returns, such as a token, is not about the write.
 */
function isInvalidCall(error: unknown): boolean {
  return (
    error instanceof TypeError &&
    /^fetchcoil: (?!what ).* must be |is not a valid request/.test(error.message)
  )
}

/** An earlier attempt whose answer was lost has left nothing to delete. One that got a 4xx did not. */
function wasDeletedBefore(write: StoredWrite, { status, redirected }: Response): boolean {
  const mayHaveBeenApplied = write.attempts - declinedOf(write) > 1
  return write.method === 'DELETE' && GONE.includes(status) && !redirected && mayHaveBeenApplied
}

/** A server that replays a key's first result, as Stripe does, would give the same error for ever. */
export function isFinal(headers: Headers): boolean {
  const says = (name: string, value: string): boolean => headers.get(name)?.toLowerCase() === value
  return says('idempotent-replayed', 'true') || says('stripe-should-retry', 'false')
}

/** A 401 passes once the user has logged in again. */
function isWorthWaiting(status: number): boolean {
  return status === 401 || (mayPass(status) && !LASTING_SERVER_ERRORS.includes(status))
}

/** A server that honours the key answers 409 while it is still at work on an earlier attempt. */
function isStillInProgress(
  { headers, attempts, wasInDoubt, failure }: StoredWrite,
  response: Response,
  { interval }: Backoff,
): boolean {
  if (response.status !== 409) return false
  if (response.headers.has('retry-after')) return true
  if (!headers[IDEMPOTENCY_KEY] || (attempts <= 1 && !wasInDoubt)) return false
  if (failure?.status !== 409 || failure.count < MAX_CONFLICTS) return true
  const patience = CONFLICT_INTERVALS * Math.min(interval, DEFAULT_BACKOFF.interval)
  return Math.abs(Date.now() - failure.since) < patience
}
