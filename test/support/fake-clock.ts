import { onTestFinished, vi } from 'vitest'

/** Fakes timers, `Date` and `performance.now()` for the current test. */
export function useFakeClock(now = Date.UTC(2026, 0, 1)) {
  vi.useFakeTimers({
    now,
    toFake: ['setTimeout', 'clearTimeout', 'setInterval', 'clearInterval', 'Date', 'performance'],
  })
  onTestFinished(() => void vi.useRealTimers())
}

/** Runs the fake clock until `promise` has settled and nothing waits on the clock, then settles as `promise` did. */
export async function runClock(promise) {
  let isSettled = false
  const settle = () => {
    isSettled = true
  }
  promise.then(settle, settle)
  // Work on the real clock, such as a digest, may set a timer after the others have run out.
  do await vi.runAllTimersAsync()
  while (!isSettled)
  return promise
}
