import { type BodyEnd, type CallEvent, type Interceptor, observeBody } from '../../core/internal.js'
import { readCacheStatus } from '../../http/cache-status.js'
import { check, warnOfUnread } from '../../runtime/check.js'

export interface InstrumentOptions {
  /** Also reports `first-chunk` and `body-end`, as the response's body is read. Default: false. */
  body?: boolean | undefined
}

/** Reports what happens to each call in the interceptors after this one. */
export function instrument(
  listener: (event: InstrumentEvent) => unknown,
  { body, ...unread }: InstrumentOptions = {},
): Interceptor {
  check(typeof listener === 'function', 'instrument listener', 'a function')
  warnOfUnread('instrument()', unread)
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

    // Under retry() a call comes through several times, and only the last response is read.
    call.reader?.listeners.delete(notify)
    report({ type: 'start' })
    try {
      const response = await next({ ...call, emit })
      report({ type: 'response', response, timing: timing() })
      call.reader?.listeners.set(notify, (error, isResent) => {
        if (error !== undefined && !isResent) report({ type: 'error', error, response, timing: timing() })
      })
      if (!body) return response
      const onFirstChunk = (): unknown => report({ type: 'first-chunk' })
      return observeBody(response, call, onFirstChunk, (end) => report({ type: 'body-end', ...end }))
    } catch (error) {
      // An abort may have cut the last wait short.
      spent.backoff = Math.min(spent.backoff, elapsed())
      report({ type: 'error', error, timing: timing() })
      throw error
    }
  }
}

/** Where a call's time went, in milliseconds. */
export interface Timing {
  /** Waiting in `limit()`. */
  readonly queue: number
  /** Waiting between attempts. */
  readonly backoff: number
  /** From the start of the last attempt to its headers, or its failure. 0 when there was no attempt. */
  readonly headers: number
  /** From the start of the call to its response or its error. The body comes after. */
  readonly total: number
}

type Emitted<Type> = Extract<CallEvent, { type: Type }>

type EventDetails =
  | { readonly type: 'start' }
  | (Emitted<'attempt'> & { readonly attempt: number })
  | (Emitted<'attempt-end'> & { readonly attempt: number; readonly duration: number })
  /** `source` is `client` for a `cache()` in `use`, and `worker` for one read from `Cache-Status`. */
  | (Emitted<'cache'> & { readonly source: 'client' | 'worker' })
  /** Every other event is passed on as it is. */
  | Exclude<CallEvent, { type: 'attempt' | 'attempt-end' | 'cache' }>
  | { readonly type: 'response'; readonly response: Response; readonly timing: Timing }
  /** With `response`, it follows that event: a shortcut or `stream()` failed on what came. */
  | { readonly type: 'error'; readonly error: unknown; readonly response?: Response; readonly timing: Timing }
  | { readonly type: 'first-chunk' }
  | ({ readonly type: 'body-end' } & BodyEnd)

/** What `instrument()` adds to every event. */
type CallFields = {
  /** Shared by all the events of one call. */
  readonly id: number
  readonly method: string
  readonly url: string
  /** Milliseconds since the call's `start`. */
  readonly elapsed: number
}

/** Does not compile if an event has a field of its own under one of those names. */
type Apart<Event extends { readonly type: string } & { readonly [Name in keyof CallFields]?: never }> = Event

export type EventDetail = Apart<EventDetails>
export type InstrumentEvent = EventDetail & CallFields
