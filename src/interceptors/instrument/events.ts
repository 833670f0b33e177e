import type { CallEvent } from '../../core/internal.js'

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
  | { readonly type: 'error'; readonly error: unknown; readonly timing: Timing }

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
