import type { Outcome } from '../../client/index.js'
import { serverWait } from '../../http/rate-limit.js'
import { backoff, withJitter } from '../../runtime/timers.js'
import type { Failure, StoredWrite } from './format.js'

export interface Backoff {
  readonly interval: number
  readonly maxInterval: number
}

export const DEFAULT_BACKOFF: Backoff = { interval: 1000, maxInterval: 60_000 }

/** Which waits to pass over: none, our own backoff, or the server's `Retry-After` as well. */
export type Skip = 'nothing' | 'backoff' | 'everything'

/** A server's mistake, such as a date in the wrong year, must not park the queue for good. */
const LONGEST_SERVER_WAIT = 86_400_000

export function toFailure(write: StoredWrite, outcome: Outcome, { interval, maxInterval }: Backoff): Failure {
  const { response, error } = outcome
  const status = response?.status
  const alike = write.failure?.status === status ? write.failure : undefined
  const count = (alike?.count ?? 0) + 1
  const answered = response?.redirected ? 'was redirected, and answered' : 'answered'
  return {
    message: 'error' in outcome ? String(error) : `The server ${answered} ${status}`,
    status,
    count,
    declined: declinedOf(write) + (isDeclined(status) ? 1 : 0),
    since: alike?.since ?? Date.now(),
    at: Date.now(),
    backoff: withJitter(backoff(interval, count - 1, maxInterval)),
    serverWait: Math.min((response && serverWait(response.headers)) ?? 0, LONGEST_SERVER_WAIT),
  }
}

/** How many of a write's attempts are known not to have been applied. */
export function declinedOf({ failure }: StoredWrite): number {
  return failure?.declined ?? (failure && isDeclined(failure.status) ? failure.count : 0)
}

function isDeclined(status = 0): boolean {
  return status >= 400 && status < 500
}

/** Milliseconds until the next attempt may be made. */
export function timeUntilDue(failure: Failure | undefined, skip: Skip): number {
  if (!failure || skip === 'everything') return 0
  const elapsed = Date.now() - failure.at
  const wait = skip === 'backoff' ? failure.serverWait : Math.max(failure.serverWait, failure.backoff)
  // Less than nothing has elapsed if the clock was set back.
  return elapsed < 0 ? 0 : Math.max(wait - elapsed, 0)
}
