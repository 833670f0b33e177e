import type { Call } from './call.js'
import type { Clock } from './clock.js'

/** What a response carries for the shortcut that reads it, which happens after the interceptors have returned. */
export interface Terms {
  /** The `timeout` of the attempt that brought it. */
  readonly clock?: Clock | undefined
  /** Is given the error of its body. It resolves when it is time to send the call again, or with nothing. */
  readonly afterBreak?: (error: unknown) => Promise<Resend | undefined>
}

export interface Resend {
  /** The call as `retry()` last sent it. */
  readonly call: Call
  readonly attempts: number
}

/** With the call's id, since a response may pass through several clients. */
const carried = new WeakMap<Response, Terms & Pick<Call, 'id'>>()

export function termsOf(response: Response, { id }: Pick<Call, 'id'>): Terms {
  const terms = carried.get(response)
  return terms?.id === id ? terms : {}
}

/** What the response carries already stands. */
export function addTerms(response: Response, call: Pick<Call, 'id'>, terms: Terms): void {
  carried.set(response, { id: call.id, ...terms, ...termsOf(response, call) })
}

/** Gives the terms of a response to one that was made around its body. */
export function handOnTerms(from: Response, to: Response): Response {
  const terms = carried.get(from)
  if (terms && !carried.has(to)) carried.set(to, terms)
  return to
}
