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

/** What a response carries for the shortcut that reads it, which happens after the interceptors have returned. */
interface Terms {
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
  setTerms(response, { id: call.id, clock, afterBreak })
}

/** Gives the terms of a response to one that was made around its body. */
export function handOnTerms(from: Response, to: Response): Response {
  const terms = (from as Carrier)[TERMS]
  if (terms) addTerms(to, terms, terms)
  return to
}

/** Give none for a response that was read: it may live on, and its terms would keep the whole call alive with it. */
export function setTerms(response: Response, value?: Terms & Pick<Call, 'id'>): void {
  Reflect.defineProperty(response, TERMS, { value, configurable: true, writable: true })
}
