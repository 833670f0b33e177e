import type { CacheReport } from '../http/cache-status.js'
import type { PendingForm } from './body-kinds.js'
import type { CallOptions, RequestBody, RequestOptions } from './options.js'
import type { ReaderLink } from './reader-link.js'

/**
 * One request on its way through the interceptors. Each has its own copy of `headers`, and may change that in place.
 * To change another field, pass a new call to `next`.
 */
export interface Call<Options = object> {
  /** The same for every attempt of one call. */
  readonly id: number
  /** Absolute, with `baseUrl`, `path` and `query` applied. */
  readonly url: string
  readonly method: string
  readonly headers: Headers
  readonly body: RequestBody | PendingForm | undefined
  readonly signal: AbortSignal | undefined
  /** The client's options under the call's, less those that became the fields above. */
  readonly options: CallOptions & Pick<RequestOptions, 'safe'> & Options
  /** The address as the caller typed it, when `path` filled it in: `users/{id}`. */
  readonly template?: string | undefined
  /** The headers that the caller removed with `null`. They are not sent, whoever sets them. */
  readonly removedHeaders?: readonly string[] | undefined
  /** The headers that stay behind when a redirect leads to another origin, wherever script can see to that. */
  readonly originBound?: readonly string[] | undefined
  /** When `totalTimeout` ends the call, on the clock of `performance.now()`. */
  readonly deadline?: number | undefined
  /** Tells the interceptors further out what happened. */
  readonly emit: (event: CallEvent) => void
  /** @internal Lets a header of `originBound` go along to this URL after all. */
  readonly isSharedWith?: ((header: string, url: string) => boolean) | undefined
  /** @internal Options that every interceptor sees, and the adapter does not. */
  readonly withheldOptions?: readonly string[] | undefined
  /** @internal What a cache knows of a read and no header shows. Reads that differ in it must not share a request. */
  readonly circumstances?: unknown
  /** @internal Set for `client.fetch`: what its `init` has beyond the standard, which only the adapter sees. */
  readonly forAdapter?: object | undefined
  /** @internal Interceptors round each attempt, outside its timeout and events. */
  readonly outerSteps?: readonly Interceptor[] | undefined
  /** @internal Interceptors round each request to the adapter, which see it just as `fetch` will. */
  readonly innerSteps?: readonly Interceptor[] | undefined
  /** @internal The way to whoever reads the response. */
  reader?: ReaderLink | undefined
  /** @internal Set when the call is sent again because its body broke off. Only a client's own call has the field. */
  readonly earlier?: EarlierSending | undefined
}

/** How far a call had come whose body broke off. */
export interface EarlierSending {
  readonly attempts: number
  /** Gives the call the bytes and the key that it had then. */
  asSentBefore(call: Call): Call
}

/** What a call sends, as it was when the call was made. */
export interface Payload {
  readonly body?: Call['body']
  /** The Content-Type to send, unless the caller set or removed it. */
  readonly type?: string
  /** Whether a client-wide Content-Type describes this kind of body. Without this, any does. */
  readonly fits?: (type: string) => boolean
  /** Settles the body once the call has its headers, where it depends on them or has to be waited for. */
  readonly finish?: (call: Call) => Call | Promise<Call>
  /** Closes the sources that are open already, when they will not be sent whole. */
  readonly close?: () => void
}

export type Next = (call: Call) => Promise<Response>

/** A step of every call. `Options` are the per-call options that it adds to its client. */
export type Interceptor<Options = object> = ((
  call: Call<Partial<Options>>,
  next: Next,
) => Promise<Response>) & {
  /** Never set: it only carries the type. */
  readonly callOptions?: Options
}

/** Why retries ended: an option that ran out, or what stood in the way. */
export type RetryEndReason =
  'max' | 'maxInterval' | 'totalTimeout' | 'budget' | 'method' | 'body' | 'permanent' | 'declined'

/** What the steps of a call tell each other through `call.emit`. A new kind is added here, and to `logger()`. */
export type CallEvent =
  /** The adapter is about to be called. */
  | { readonly type: 'attempt'; readonly call: Call }
  /** The adapter gave the response's headers, or failed. `call` is the object that `attempt` had. */
  | {
      readonly type: 'attempt-end'
      readonly call: Call
      readonly response?: Response
      readonly error?: unknown
    }
  /** The call left a queue after `waited` ms. */
  | { readonly type: 'queue'; readonly waited: number }
  /** Retry number `count`, from 1, follows in `delay` ms. */
  | {
      readonly type: 'retry'
      readonly count: number
      readonly delay: number
      readonly response?: Response | undefined
      readonly error?: unknown
    }
  /** The attempt shares a request that another call has under way. */
  | { readonly type: 'dedupe' }
  /** An origin's circuit opened, let this call try, or closed again. */
  | { readonly type: 'circuit'; readonly origin: string; readonly state: 'open' | 'half-open' | 'closed' }
  /** A failure stands, after this many `attempts`. */
  | {
      readonly type: 'retry-end'
      readonly reason: RetryEndReason
      readonly attempts: number
      readonly response?: Response | undefined
      readonly error?: unknown
    }
  | ({ readonly type: 'cache' } & CacheReport)
  /** A cache's store failed. The request goes on without it. */
  | { readonly type: 'store-error'; readonly operation: string; readonly error: unknown }
