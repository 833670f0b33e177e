import {
  type Call,
  type CallEvent,
  type Client,
  defaultsOf,
  discard,
  type Interceptor,
  outcomeOf,
  type RequestOptions,
} from '../../client/index.js'
import { abortable } from '../../runtime/signals.js'
import { type Attempt, timeLimitOf } from '../queue/drain.js'
import type { StoredWrite } from '../queue/format.js'
import type { WriteWithBody } from '../queue/writes.js'

/** Under `keepalive`, fetch fails for a larger body as it does offline. A stored write outlives its page anyway. */
const KEEPALIVE_BYTES = 2 ** 16

/** Is shown each request as it leaves, and the call that the first interceptor was given. */
export type RequestListener = (write: StoredWrite, request: Call, given: Call) => void

export interface SendOptions {
  readonly signal: AbortSignal
  readonly onRequest: RequestListener
}

/** One attempt, through today's interceptors. */
export async function sendThrough(
  client: Client,
  { write, body }: WriteWithBody,
  { signal, onRequest }: SendOptions,
): Promise<Attempt> {
  let requests = 0
  let accept: string | null | undefined
  // An interceptor may turn an answer into an error of its own, which must not pass for a failed network.
  let latest: Response | undefined
  const hear = (event: CallEvent, given: Call): void => {
    if (event.type === 'attempt') {
      requests++
      accept = event.call.headers.get('accept')
      discard(latest)
      latest = undefined
      onRequest(write, event.call, given)
    }
    if (event.type === 'attempt-end') latest = event.response?.clone()
  }
  const observe: Interceptor = (call, next) => next({ ...call, emit: (event) => hear(event, call) })
  const observed = client.extend({ use: (inherited) => [observe, ...inherited] })

  const { url, method } = write
  const { needsJudge, ...own } = write.options
  const options = { ...timeoutOf(write, client), ...own, ...payloadOf({ write, body }) }
  if (write.bodyBytes > KEEPALIVE_BYTES) options.keepalive = false
  // An attempt that is made again is no failure of the write.
  const sending = observed(url, { ...options, method, signal, onError: () => {} })
  const outcome = await outcomeOf(abortable(sending, signal))
  if (outcome.response) discard(latest)
  return { ...outcome, response: outcome.response ?? latest, resends: Math.max(requests - 1, 0), accept }
}

function payloadOf({ write: { headers, hasDefaultType }, body }: WriteWithBody): RequestOptions {
  if (!hasDefaultType) return { headers, body }
  // As `json` it gets the type that the client's headers name today, which a function may give. The text is made already.
  return { headers: { ...headers, 'content-type': undefined }, json: {}, stringifyJson: () => body as string }
}

function timeoutOf(write: StoredWrite, client: Client): RequestOptions {
  const { timeout, totalTimeout }: RequestOptions = { ...defaultsOf(client)?.options, ...write.options }
  return timeout === undefined && totalTimeout === undefined ? { timeout: timeLimitOf(write) } : {}
}
