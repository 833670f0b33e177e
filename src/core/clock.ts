import { joinSignals } from '../runtime/signals.js'
import { startTimer } from '../runtime/timers.js'
import type { Call } from './call.js'
import { TimeoutError } from './errors.js'

/** One time limit, of an attempt or of a whole call. Its timer runs only while something waits on it. */
export interface Clock {
  /** Aborts when the call's own signal does, or when time runs out. */
  readonly signal: AbortSignal
  /** Keeps the timer running, until the function that this returns is called. */
  run(): () => void
  /** Settles as `work` does, unless the time runs out first. This covers an adapter that ignores its signal. */
  race<T>(work: Promise<T>): Promise<T>
}

/** Gives nothing if the option is off. */
export function startClock(
  call: Pick<Call, 'method' | 'url' | 'signal' | 'options'>,
  option: 'timeout' | 'idleTimeout' | 'totalTimeout',
): Clock | undefined {
  const limit = call.options[option]
  if (!limit) return undefined
  const controller = new AbortController()
  const started = performance.now()
  const waiters = new Set<(error: unknown) => void>()
  let timer: ReturnType<typeof setTimeout>
  let error: TimeoutError | undefined

  const expire = (): void => {
    error ??= new TimeoutError(call, option, limit)
    for (const waiter of waiters) waiter(error)
    controller.abort(error)
  }

  const run = (onExpiry: (error: unknown) => void = () => {}): (() => void) => {
    waiters.add(onExpiry)
    if (error) onExpiry(error)
    else if (waiters.size === 1) {
      const spent = option === 'idleTimeout' ? 0 : Math.floor(performance.now() - started)
      // A body that always has its next chunk ready would never let the timer fire.
      if (option === 'totalTimeout' && spent > limit) expire()
      else timer = startTimer(expire, Math.max(limit - spent, 0))
    }
    return () => {
      waiters.delete(onExpiry)
      if (waiters.size === 0) clearTimeout(timer)
    }
  }

  return {
    // A listener on the caller's signal would have to stay for as long as the body might be read.
    signal: joinSignals(call.signal, controller.signal),
    run,
    race: (work) =>
      new Promise((resolve, reject) => {
        const stop = run(reject)
        work.then(stop, stop)
        work.then(resolve, reject)
      }),
  }
}
