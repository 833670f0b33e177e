import type { CallEvent, Interceptor } from '../core/internal.js'
import { isRateLimited, serverWait } from '../http/rate-limit.js'
import { resolveUrl } from '../http/url.js'
import { check, checkNumbers, isSwitchedOn, warnOfUnread } from '../runtime/check.js'
import { type Lease, startLease } from '../runtime/lease.js'

/** "Service Unavailable", and a model API's "overloaded". */
const BUSY = [503, 529]
/** One answer that asks for a day must not stop a process for that long. */
const LONGEST_HOLD = 300_000

export interface LimitOptions {
  /** Calls to one origin that may be waiting for their headers at once. */
  concurrency?: number | undefined
  /** Calls to one origin that may start within any `interval`. */
  rate?: number | undefined
  /** Default: 1000. */
  interval?: number | undefined
}

/** Queues calls, for each origin apart, in the order they were made. */
export function limit(options: LimitOptions): Interceptor<{ limit?: boolean | undefined }> {
  check((options?.concurrency ?? options?.rate) !== undefined, 'limit concurrency or rate', 'set')
  const { concurrency = Infinity, rate = Infinity, interval = 1000, ...unread } = options
  warnOfUnread('limit()', unread)
  if (options.rate === undefined) warnOfUnread('limit() without a rate', { interval: options.interval })
  checkNumbers('limit', { concurrency, rate, interval }, 1)
  for (const [name, count] of Object.entries({ concurrency, rate })) {
    check(count === Math.floor(count), `limit ${name}`, 'a whole number')
  }
  const queues = new Map<string | undefined, OriginQueue>()

  function queueFor(origin: string | undefined): OriginQueue {
    const known = queues.get(origin)
    if (known) return known
    // Swept here, and not on a timer, so that nothing outlives a call.
    for (const [other, queue] of queues) if (queue.isIdle) queues.delete(other)
    const queue = new OriginQueue({ concurrency, rate, interval })
    queues.set(origin, queue)
    return queue
  }

  return async function limit(call, next) {
    if (!isSwitchedOn('limit', call.options.limit)) return next(call)
    const queued = performance.now()
    let admitted = false
    const leaveQueue = (): void => call.emit({ type: 'queue', waited: performance.now() - queued })
    const queue = queueFor(resolveUrl(call.url)?.origin)
    // By attempt, since an interceptor further in may hide the answer, or wait it out.
    const emit = (event: CallEvent): void => {
      if (event.type === 'attempt-end' && event.response) queue.holdFor(waitAskedBy(event.response))
      call.emit(event)
    }
    try {
      return await queue.run(call.signal, () => {
        admitted = true
        leaveQueue()
        return next({ ...call, emit })
      })
    } finally {
      if (!admitted) leaveQueue()
    }
  }
}

function waitAskedBy(response: Response): number {
  const isRefusal = isRateLimited(response) || BUSY.includes(response.status)
  return Math.min((isRefusal && serverWait(response.headers)) || 0, LONGEST_HOLD)
}

interface Limits {
  readonly concurrency: number
  readonly rate: number
  readonly interval: number
}

/** The calls to one origin, first come first served. Each waits on its own timer and signal, as workerd requires. */
class OriginQueue {
  readonly #limits: Limits
  readonly #waiting = new Set<Lease>()
  readonly #running = new Set<Lease>()
  /** When the last `rate` calls started, oldest first. */
  readonly #starts: number[] = []
  /** When the wait that the server asked for is over. */
  #heldUntil = -Infinity

  constructor(limits: Limits) {
    this.#limits = limits
  }

  /** Whether forgetting this queue would change nothing. */
  get isIdle(): boolean {
    const lastStart = this.#starts.at(-1) ?? -Infinity
    const busyUntil = Math.max(lastStart + this.#limits.interval, this.#heldUntil)
    return this.#waiting.size + this.#running.size === 0 && performance.now() >= busyUntil
  }

  /** Starts no call for this long. */
  holdFor(wait: number): void {
    if (wait > 0) this.#heldUntil = Math.max(this.#heldUntil, performance.now() + wait)
  }

  async run<T>(signal: AbortSignal | undefined, work: () => Promise<T>): Promise<T> {
    const lease = startLease()
    try {
      for (let delay = this.#delayFor(lease); delay > 0; delay = this.#delayFor(lease)) {
        await lease.wait(signal, delay)
      }
      this.#admit(lease)
      return await work()
    } finally {
      lease.end()
      this.#waiting.delete(lease)
      this.#running.delete(lease)
      this.#first()?.wake()
    }
  }

  /** Puts the call in the queue, if it is not, and says how long it has to wait. */
  #delayFor(lease: Lease): number {
    const { concurrency, rate, interval } = this.#limits
    this.#waiting.add(lease)
    if (this.#first() !== lease) return Infinity
    if (this.#running.size >= concurrency) {
      for (const other of this.#running) if (!other.isHeld()) this.#running.delete(other)
      if (this.#running.size >= concurrency) return Infinity
    }
    const windowEnd = this.#starts.length < rate ? -Infinity : (this.#starts[0] as number) + interval
    return Math.max(windowEnd, this.#heldUntil) - performance.now()
  }

  #admit(lease: Lease): void {
    const { rate } = this.#limits
    this.#waiting.delete(lease)
    this.#running.add(lease)
    if (Number.isFinite(rate)) this.#starts.push(performance.now())
    if (this.#starts.length > rate) this.#starts.shift()
    this.#first()?.wake()
  }

  #first(): Lease | undefined {
    for (const lease of this.#waiting) {
      if (lease.isHeld()) return lease
      this.#waiting.delete(lease)
    }
    return undefined
  }
}
