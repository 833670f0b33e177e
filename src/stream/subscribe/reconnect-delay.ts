import { HttpError, isPermanent, NetworkError, TimeoutError } from '../../client/index.js'
import { serverWait } from '../../http/rate-limit.js'
import { mayPass } from '../../http/status.js'
import { errorName } from '../../runtime/check.js'
import { isBrowser } from '../../runtime/detect.js'
import { joinSignals } from '../../runtime/signals.js'
import { backoff, sleep, withJitter } from '../../runtime/timers.js'

/** Backing off starts no lower, so that `retry: 0` cannot make a loop hammer a server. */
const LEAST_BACKOFF = 50
/** A server that answers, if only briefly, is not down: it is asked again within this time. */
const MOST_BACKOFF_WHEN_BRIEF = 1000

/** Counts how a subscription's connections have fared, and says how long to wait for the next. */
export class Backoff {
  readonly #base: number
  readonly #max: number
  #count = 0
  #briefCount = 0

  constructor(base: number, max: number) {
    this.#base = base
    this.#max = max
  }

  /** Takes note of a connection, or of a try that made none. Gives the number of the reconnection that would follow. */
  countAfter(connection: { hasReceived: boolean; isBrief: boolean } | undefined): number {
    this.#count = connection?.hasReceived ? 1 : this.#count + 1
    this.#briefCount = connection?.isBrief ? this.#briefCount + 1 : 0
    return this.#count
  }

  /** `retry` is what the server last asked for. */
  delay(retry: number | undefined, error: unknown): number {
    const base = retry === 0 ? LEAST_BACKOFF : (retry ?? this.#base)
    // A server that names a delay and closes at once is being polled, at its own pace.
    const isPolled = retry !== undefined && this.#briefCount > 0 && error === undefined
    const afterFailures = Math.max(
      delayBeforeReconnect(base, this.#max, this.#count, error),
      isPolled ? 0 : spread(base),
    )
    return Math.max(afterFailures, delayAfterBrief(base, this.#max, this.#briefCount))
  }
}

/** The wait before reconnection number `count` in a row. It is never shorter than the server asked. */
export function delayBeforeReconnect(base: number, max: number, count: number, error: unknown): number {
  return Math.max(base, growingDelay(base, max, count), askedWait(error))
}

function askedWait(error: unknown): number {
  return (error instanceof HttpError && serverWait(error.response.headers)) || 0
}

/** Up to half as much again, so that those who lost a server together do not come back together. */
function spread(delay: number): number {
  return Math.round(delay * (1 + Math.random() / 2))
}

/** Waits out `delay`, or until the browser comes online. What the server asked for with `error` is never cut short. */
export async function waitToReconnect(delay: number, error: unknown, signal: AbortSignal): Promise<void> {
  if (!isBrowser() || askedWait(error)) return sleep(delay, signal)
  const online = new AbortController()
  const wake = (): void => online.abort()
  globalThis.addEventListener?.('online', wake)
  await sleep(delay, joinSignals(signal, online.signal)).catch(() => {})
  globalThis.removeEventListener?.('online', wake)
  signal.throwIfAborted()
}

/** The least wait after `count` connections in a row that brought something, and closed at once. */
function delayAfterBrief(base: number, max: number, count: number): number {
  return base > LEAST_BACKOFF ? 0 : growingDelay(base, Math.min(max, MOST_BACKOFF_WHEN_BRIEF), count)
}

function growingDelay(base: number, max: number, count: number): number {
  return count > 1 ? Math.round(withJitter(backoff(Math.max(base, LEAST_BACKOFF), count - 1, max))) : 0
}

/** Whether another connection may fare better. `previous` is how the one before failed. */
export function isTransient(error: unknown, previous: unknown): boolean {
  if (error instanceof HttpError) return mayPass(error.status)
  if (error instanceof TimeoutError) return error.option !== 'totalTimeout'
  // Bun's fetch gives up on a quiet connection with a DOMException. So does a client's own `AbortSignal.timeout()`,
  // but that gives the very same one every time.
  if (errorName(error) === 'TimeoutError') return error !== previous
  if (error instanceof NetworkError) return !isPermanent(error)
  return errorName(error) === 'CircuitOpenError'
}
