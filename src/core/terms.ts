import type { Call } from './call.js'
import type { Clock } from './clock.js'

/** What a response carries for the shortcut that reads it, which happens after the interceptors have returned. */
export interface Terms {
  /** The `timeout` of the attempt that brought it. */
  readonly clock?: Clock | undefined
  /** Is given the error of its body. It resolves when it is time to send the call again, or with nothing. */
  readonly afterBreak?: ((error: unknown) => Promise<Resend | undefined>) | undefined
}

export interface Resend {
  /** The call as `retry()` last sent it. */
  readonly call: Call
  readonly attempts: number
}

/** A property, since a WeakMap would keep each call's objects alive through the next collection, which is dear. */
const TERMS = Symbol('terms')

/** With the call's id, since a response may pass through several clients. */
type Carrier = Response & { readonly [TERMS]?: Terms & Pick<Call, 'id'> }

export function termsOf(response: Response, { id }: Pick<Call, 'id'>): Terms {
  const terms = (response as Carrier)[TERMS]
  return terms?.id === id ? terms : {}
}

/** What the response carries already stands. */
export function addTerms(response: Response, call: Pick<Call, 'id'>, added: Terms): void {
  const { clock = added.clock, afterBreak = added.afterBreak } = termsOf(response, call)
  Reflect.defineProperty(response, TERMS, { value: { id: call.id, clock, afterBreak }, configurable: true })
}

/** Gives the terms of a response to one that was made around its body. */
export function handOnTerms(from: Response, to: Response): Response {
  const terms = (from as Carrier)[TERMS]
  if (terms) addTerms(to, terms, terms)
  return to
}

/** For a response that was read. It may live on, and its terms would keep the whole call alive with it. */
export function dropTerms(response: Response): void {
  Reflect.defineProperty(response, TERMS, { value: undefined, configurable: true })
}
