import type { CallEvent, Interceptor } from '../../core/internal.js'
import { readCacheStatus } from '../../http/cache-status.js'
import { check } from '../../runtime/check.js'
import type { EventDetail, InstrumentEvent, Timing } from './events.js'

/** Reports what happens to each call in the interceptors after this one. */
export function instrument(listener: (event: InstrumentEvent) => unknown): Interceptor {
  check(typeof listener === 'function', 'instrument listener', 'a function')
  // Async, so that a throw and a rejection alike end on the console and never in the request.
  const notify = async (event: InstrumentEvent): Promise<unknown> => listener(event)

  return async function instrument(call, next) {
    const { id, method, url } = call
    const started = performance.now()
    const elapsed = (): number => performance.now() - started
    const report = (detail: EventDetail): unknown =>
      notify({ ...detail, id, method, url, elapsed: elapsed() }).catch(console.error)

    const spent = { queue: 0, backoff: 0, headers: 0 }
    const timing = (): Timing => ({ ...spent, total: elapsed() })
    let attempt = 0
    let attemptStarted = 0
    const observe = (event: CallEvent): unknown => {
      switch (event.type) {
        case 'attempt':
          attemptStarted = elapsed()
          return report({ ...event, attempt: ++attempt })
        case 'attempt-end': {
          spent.headers = elapsed() - attemptStarted
          report({ ...event, attempt, duration: spent.headers })
          const fromWorker = event.response && readCacheStatus(event.response.headers)
          return fromWorker && report({ type: 'cache', source: 'worker', ...fromWorker })
        }
        case 'queue':
          spent.queue += event.waited
          return report(event)
        case 'retry':
          spent.backoff += event.delay
          return report(event)
        case 'cache':
          return report({ ...event, source: 'client' })
        default:
          return report(event)
      }
    }
    const emit = (event: CallEvent): void => {
      observe(event)
      call.emit(event)
    }

    report({ type: 'start' })
    try {
      const response = await next({ ...call, emit })
      report({ type: 'response', response, timing: timing() })
      return response
    } catch (error) {
      // An abort may have cut the last wait short.
      spent.backoff = Math.min(spent.backoff, elapsed())
      report({ type: 'error', error, timing: timing() })
      throw error
    }
  }
}
