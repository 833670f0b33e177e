import { check, isPromise } from '../runtime/check.js'
import { abortable } from '../runtime/signals.js'
import { isStream } from './body-kinds.js'
import type { Call, Interceptor, Next } from './call.js'
import { addTerms, handOnTerms, startClock, termsOf } from './clock.js'
import { completeCall, type Draft } from './draft.js'
import { hide } from './errors.js'
import { type Adapter, checkCoreHas, FULL_CLIENT_OPTIONS } from './options.js'
import { ReaderLink } from './reader-link.js'

/** The way from a client to its adapter. */
export interface Route {
  readonly interceptors: readonly Interceptor[]
  /** They run inside each attempt's timeout. */
  readonly attemptSteps: readonly Interceptor[]
  /** Stands in for the plain call of the adapter. */
  readonly dispatch?: (adapter: Adapter, url: string, init: RequestInit) => ReturnType<Adapter>
  /** What to throw for the adapter's rejection. */
  readonly explain: (error: unknown, call: Call, init: RequestInit) => unknown
}

/** One pass of a call through its route. */
export interface Sending {
  readonly draft: Draft
  readonly response: Promise<Response>
  readonly reader: ReaderLink
}

export const SENDING: unique symbol = Symbol('sending')

/** The sending behind what a `fetch` returned, or what that resolved with, if it was a client. */
export function sendingOf(answer: unknown): Omit<Sending, 'response'> | undefined {
  return (answer as { [SENDING]?: Sending } | undefined)?.[SENDING]
}

/** For `stream()`, which may be given only the response. Most have nothing that it needs, and stay as they are. */
export function linkResponse(response: Response, { draft, reader }: Omit<Sending, 'response'>): Response {
  const isNeeded = !reader.isAwaited && (draft.signal || reader.listeners.size)
  if (isNeeded) Reflect.defineProperty(response, SENDING, { value: { draft, reader }, configurable: true })
  return response
}

/** Where it can, this enters the interceptors at once, so that they see the caller's context, such as its span. */
export function send(draft: Draft, route: Route): Sending {
  const reader = new ReaderLink()
  /** What the step further in returned. */
  let inner: Response | undefined

  const timed: Interceptor = (call, next) =>
    timeAttempt(call, next, (stop) => (reader.isAwaited ? reader.listeners.set(stop, stop) : stop()))

  /** One attempt: through its steps, and then the `fetch` option. */
  const attempt: Next = async (call) => {
    const globalFetch = globalThis.fetch
    // The caller's `.json()` comes after the call, and still has to set Accept.
    await undefined
    reader.close()
    call.signal?.throwIfAborted()
    const { outerSteps = [], innerSteps = [] } = call
    const steps = [...outerSteps, timed, ...route.attemptSteps, ...innerSteps]
    const stepAt =
      (index: number): Next =>
      (request) =>
        steps[index]?.(request, stepAt(index + 1)) ??
        callAdapter(request, request.options.fetch ?? globalFetch, route)
    return await stepAt(0)(call)
  }

  /** The interceptors from this one on, and then the attempt. */
  const chainFrom =
    (index: number): Next =>
    async (given) => {
      const interceptor = route.interceptors[index]
      const call = interceptor && index > 0 ? copyOf(given) : given
      reader.track(given)
      reader.track(call)
      inner = undefined
      const response = await (interceptor ? interceptor(call, chainFrom(index + 1)) : attempt(call))
      if (!response?.headers)
        check(false, `what use[${index}] returns`, 'a Response (list cache(), not cache)')
      if (inner && inner !== response && mayWrap(response, inner, draft)) handOnTerms(inner, response)
      inner = response
      return index ? response : linkResponse(response, { draft, reader })
    }

  const begin = (): Promise<Response> => {
    try {
      draft.signal?.throwIfAborted()
      const call = completeCall(draft)
      return isPromise(call) ? abortable(call, draft.signal).then(chainFrom(0)) : chainFrom(0)(call)
    } catch (error) {
      return Promise.reject(error)
    }
  }

  return { draft, response: begin(), reader }
}

/** Each interceptor gets a copy, so that what it changes in place never reaches another attempt. */
function copyOf(call: Call): Call {
  return { ...call, headers: new Headers(call.headers), options: { ...call.options } }
}

/** Whether an interceptor's own response may read from the one that it was given. A fallback for a failure does not. */
function mayWrap(own: Response, given: Response, draft: Draft): boolean {
  const isAlive = !termsOf(given, draft).clock?.signal.aborted
  return own.body === given.body || (isAlive && (given.ok || Boolean(given.body?.locked)))
}

const NOT_FOR_THE_ADAPTER: readonly string[] = ['fetch', 'baseUrl', 'timeout', 'safe', ...FULL_CLIENT_OPTIONS]

/** The call with a step round each of its attempts, outside the attempt's timeout and events. */
export function aroundAttempts<Given extends Call>(call: Given, step: Interceptor): Given {
  return { ...call, outerSteps: [step, ...(call.outerSteps ?? [])] }
}

/** The call with a step round each request to the adapter, which sees the final headers and body of every hop. */
export function aroundRequests<Given extends Call>(call: Given, step: Interceptor): Given {
  return { ...call, innerSteps: [...(call.innerSteps ?? []), step] }
}

/** Announces an attempt, and holds it to `timeout`. A 2xx's clock is not stopped here: `onOk` is given the way to. */
async function timeAttempt(call: Call, next: Next, onOk: (stop: () => void) => void): Promise<Response> {
  for (const name of call.removedHeaders ?? []) call.headers.delete(name)
  call.emit({ type: 'attempt', call })
  const clock = startClock(call, 'timeout')
  const { signal } = clock ?? call
  const stop = clock?.run()
  let response: Response
  try {
    response = await (clock ? clock.race(next({ ...call, signal })) : next(call))
  } catch (cause) {
    stop?.()
    const error = signal?.aborted ? signal.reason : cause
    call.emit({ type: 'attempt-end', call, error })
    throw error
  }
  if (stop) {
    addTerms(response, call, { clock })
    if (response.ok) onOk(stop)
    else stop()
  }
  call.emit({ type: 'attempt-end', call, response })
  return response
}

async function callAdapter(call: Call, adapter: Adapter, { dispatch, explain }: Route): Promise<Response> {
  const init = toInit(call)
  let response: Response
  try {
    response = await (dispatch ? dispatch(adapter, call.url, init) : adapter(call.url, init))
  } catch (error) {
    const explained = explain(error, call, init)
    if (explained !== error) hide(explained as Error, { fetchError: error })
    throw explained
  }
  check(response?.headers, 'what fetch returns', 'a Response')
  return response
}

/** Only what was set: workerd throws on fields that it lacks, even at their default. */
function toInit({ method, headers, body, signal, options, withheldOptions, forAdapter }: Call): RequestInit {
  const given: Record<string, unknown> = { ...options }
  const init: RequestInit & Record<string, unknown> = {}
  for (const name of Reflect.ownKeys(given) as string[]) {
    if (!NOT_FOR_THE_ADAPTER.includes(name) && !withheldOptions?.includes(name)) init[name] = given[name]
  }
  Object.assign(init, forAdapter)
  if (method !== 'GET') init.method = method
  if (hasAny(headers)) init.headers = headers
  if (signal) init.signal = signal
  checkCoreHas(typeof body !== 'function', 'a streamed body')
  if (body !== undefined) init.body = body as Blob
  if (isStream(body)) init.duplex = 'half'
  return init
}

/** Listing headers sorts them, which costs far more than asking for the usual one. */
function hasAny(headers: Headers): boolean {
  return headers.has('accept') || !headers.keys().next().done
}
