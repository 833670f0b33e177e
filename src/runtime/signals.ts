import { isPromise } from './check.js'

/** Aborts when either does. It holds on to both, or Node would collect an `AbortSignal.timeout()` unfired. */
export function joinSignals(given: AbortSignal | null | undefined, own: AbortSignal): AbortSignal {
  if (!given) return own
  const sources = [given, own]
  return Object.assign(AbortSignal.any(sources), { sources })
}

/** Settles as `work` does, or rejects with the signal's reason if that comes first. Leaves no listener. */
export function abortable<T>(work: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  if (!signal) return work
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason)
    if (signal.aborted) abort()
    else signal.addEventListener('abort', abort, { once: true })
    work.finally(() => signal.removeEventListener('abort', abort)).then(resolve, reject)
  })
}

/** What a callback returned. A promise is waited for only until the signal aborts. */
export function answerOf<T>(returned: T | PromiseLike<T>, signal: AbortSignal | undefined): T | Promise<T> {
  return isPromise(returned) ? abortable(Promise.resolve(returned), signal) : returned
}
