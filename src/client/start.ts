import { isFormData } from '../core/body-kinds.js'
import type { Call, EarlierSending } from '../core/call.js'
import { linkResponse, type Route, type Sending, send } from '../core/chain.js'
import { type Clock, type Resend, startClock } from '../core/clock.js'
import type { Draft } from '../core/draft.js'
import { failedSending } from '../core/shortcuts.js'
import { IDEMPOTENCY_KEY } from '../http/method.js'
import { abortable } from '../runtime/signals.js'
import { tell, withReadSettings } from './read-settings.js'
import { watchBody } from './timeouts.js'

/** A call of the full client, which a shortcut may send more than once. */
export interface StartedCall {
  readonly first: Sending
  sendAgain(resend: Resend): Sending
  /** Holds a callback of the caller's to the call's signal and its `totalTimeout`. */
  limit<T>(work: PromiseLike<T>): Promise<T>
  /** Tells `onError`, once for each error. */
  report(error: unknown): void
}

/** The core's `send`, with what the full client adds round it. A call that needs nothing pays for nothing. */
export function start(given: Draft, route: Route): StartedCall {
  const { method, url, options, payload } = given
  const { onError, parseJson, maxResponseBytes } = options
  const total = startClock(given, 'totalTimeout')
  const draft = total ? onClock(given, total) : given
  const reported: unknown[] = []

  function report(error: unknown): void {
    if (reported.includes(error)) return
    reported.push(error)
    tell(onError, error, method, url)
  }

  async function applySettings(pending: Promise<Response>): Promise<Response> {
    try {
      return withReadSettings(await pending, draft, { parseJson, maxResponseBytes, report })
    } catch (error) {
      report(error)
      throw error
    }
  }

  function sendOnce(earlier?: EarlierSending): Sending {
    const sending = send(earlier ? { ...draft, earlier } : draft, route)
    let { response } = sending
    if (total)
      response = total.race(response).then((answer) => linkResponse(watchBody(answer, total), sending))
    if (payload.close) response = closeUnlessAccepted(response, payload.close)
    if (onError || parseJson || maxResponseBytes !== undefined) response = applySettings(response)
    return { draft, response, reader: sending.reader }
  }

  function sendAgain({ call, attempts }: Resend): Sending {
    return sendOnce({ attempts, asSentBefore: (again) => asSentBefore(again, call) })
  }

  function limit<T>(work: PromiseLike<T>): Promise<T> {
    const pending = abortable(Promise.resolve(work), given.signal)
    return total ? total.race(pending) : pending
  }

  return { first: sendOnce(), sendAgain, limit, report }
}

/** Stands for a call that could not even be drafted, and whose error has been told. */
export function startFailed(error: unknown): StartedCall {
  const first = failedSending(error)
  return { first, sendAgain: () => first, limit: () => first.response as Promise<never>, report() {} }
}

function onClock(draft: Draft, { signal }: Clock): Draft {
  return { ...draft, signal, deadline: performance.now() + Number(draft.options.totalTimeout) }
}

/** Nobody else knows how far the upload got, so nobody else could close its files. */
async function closeUnlessAccepted(pending: Promise<Response>, close: () => void): Promise<Response> {
  let response: Response | undefined
  try {
    response = await pending
    return response
  } finally {
    if (!response?.ok) close()
  }
}

/** A call that came down the chain again, with the bytes and the key that it had the first time. */
function asSentBefore(call: Call, earlier: Call): Call {
  if (call.url !== earlier.url || call.method !== earlier.method) return call
  const headers = new Headers(call.headers)
  for (const [name, value] of earlier.headers) {
    if (name === IDEMPOTENCY_KEY || name === 'content-type') headers.set(name, value)
  }
  // Only a form is encoded anew, and an interceptor further out may have signed any other body as it is now.
  const isForm = isFormData(call.body) || call.body instanceof Blob
  return { ...call, headers, body: isForm ? earlier.body : call.body }
}
