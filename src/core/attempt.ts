import { check } from '../runtime/check.js'
import { propertyOf } from '../runtime/guards.js'
import { isStream } from './body-kinds.js'
import type { Call, Interceptor, Next } from './call.js'
import { startClock } from './clock.js'
import { type Adapter, checkCoreHas, FULL_CLIENT_OPTIONS } from './options.js'
import { addTerms } from './terms.js'

/** How a client calls its adapter. */
export interface Exit {
  /** Stands in for the plain call. */
  readonly dispatch?: (adapter: Adapter, url: string, init: RequestInit) => ReturnType<Adapter>
  /** What to throw for the adapter's rejection. */
  readonly explain: (error: unknown, call: Call, init: RequestInit) => unknown
}

const NOT_FOR_THE_ADAPTER: readonly string[] = ['fetch', 'baseUrl', 'timeout', ...FULL_CLIENT_OPTIONS]

/** The call with a step round each of its attempts, outside the attempt's timeout and events. */
export function aroundAttempts<Given extends Call>(call: Given, step: Interceptor): Given {
  return { ...call, attemptSteps: [step, ...(call.attemptSteps ?? [])] }
}

/** The call with a step round each request to the adapter, which sees the final headers and body of every hop. */
export function aroundRequests<Given extends Call>(call: Given, step: Interceptor): Given {
  return { ...call, attemptSteps: [...(call.attemptSteps ?? []), step] }
}

/** One attempt: through its steps, and then the `fetch` option. */
export function sendAttempt(
  call: Call,
  steps: readonly Interceptor[],
  globalFetch: Adapter,
  exit: Exit,
): Promise<Response> {
  call.signal?.throwIfAborted()
  const stepAt =
    (index: number): Next =>
    (request) =>
      steps[index]?.(request, stepAt(index + 1)) ??
      callAdapter(request, request.options.fetch ?? globalFetch, exit)
  return stepAt(0)(call)
}

/** Announces an attempt, and holds it to `timeout`. A 2xx's clock is not stopped here: `onOk` is given the way to. */
export async function timeAttempt(
  call: Call,
  next: Next,
  onOk: (stop: () => void) => void,
): Promise<Response> {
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

async function callAdapter(call: Call, adapter: Adapter, { dispatch, explain }: Exit): Promise<Response> {
  const init = toInit(call)
  let response: Response
  try {
    response = await (dispatch ? dispatch(adapter, call.url, init) : adapter(call.url, init))
  } catch (error) {
    throw explain(error, call, init)
  }
  check(response?.headers, 'what fetch returns', 'a Response')
  return response
}

/** Only what was set: workerd throws on fields that it lacks, even at their default. */
export function toInit({ method, headers, body, signal, options, withheldOptions }: Call): RequestInit {
  const init: RequestInit & Record<string, unknown> = {}
  for (const name in options) {
    if (!NOT_FOR_THE_ADAPTER.includes(name) && !withheldOptions?.includes(name))
      init[name] = propertyOf(options, name)
  }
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
