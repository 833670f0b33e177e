import { abortable } from './signals.js'

/** A timer fires at once when its delay does not fit in 32 bits. */
const LONGEST_DELAY = 2 ** 31 - 1

export function startTimer(action: () => void, delay: number): ReturnType<typeof setTimeout> {
  return setTimeout(action, Math.min(delay, LONGEST_DELAY))
}

export function sleep(delay: number, signal?: AbortSignal): Promise<void> {
  let timer: ReturnType<typeof setTimeout>
  const elapsed = new Promise<void>((resolve) => {
    timer = startTimer(resolve, delay)
  })
  return abortable(elapsed, signal).finally(() => clearTimeout(timer))
}

/** Returns what runs `action` after `delay`, unless a run is already due. */
export function scheduler(action: () => void, delay: number): () => void {
  let isDue = false
  return () => {
    if (isDue) return
    isDue = true
    setTimeout(() => {
      isDue = false
      action()
    }, delay)
  }
}

/** Settles as `work` does, or with what `ifLate` returns or throws once `delay` has passed. Leaves no timer. */
export function within<T, Late = undefined>(
  work: Promise<T>,
  delay: number,
  ifLate?: () => Late,
): Promise<T | Late> {
  let timer: ReturnType<typeof setTimeout>
  const elapsed = new Promise<void>((resolve) => {
    timer = startTimer(resolve, delay)
  })
  return Promise.race([work, elapsed.then(ifLate) as Promise<Late>]).finally(() => clearTimeout(timer))
}

/** Wait number `index`, from 0, of a series that grows from `first` up to `longest`. */
export function backoff(first: number, index: number, longest: number, factor = 2): number {
  // `|| 0`: a first wait of 0 times a factor that has overflowed is NaN.
  return Math.min(first * factor ** index || 0, longest)
}

/** Up to a quarter less, so that the clients of a server that restarted do not all come back at once. */
export function withJitter(delay: number): number {
  return delay * (1 - Math.random() / 4)
}
