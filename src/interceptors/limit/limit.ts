import type { Interceptor } from '../../core/internal.js'
import { resolveUrl } from '../../http/url.js'
import { check, checkNumbers } from '../../runtime/check.js'
import { OriginQueue } from './origin-queue.js'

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
  const { concurrency = Infinity, rate = Infinity, interval = 1000 } = options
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
    if (call.options.limit === false) return next(call)
    const queued = performance.now()
    let admitted = false
    const leaveQueue = (): void => call.emit({ type: 'queue', waited: performance.now() - queued })
    try {
      return await queueFor(resolveUrl(call.url)?.origin).run(call.signal, () => {
        admitted = true
        leaveQueue()
        return next(call)
      })
    } finally {
      if (!admitted) leaveQueue()
    }
  }
}
