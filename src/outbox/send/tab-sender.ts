import {
  type Call,
  type CallEvent,
  type Client,
  discard,
  type Interceptor,
  outcomeOf,
  type RequestOptions,
  setupOf,
  tell,
  withIdentity,
} from '../../client/index.js'
import { abortable, answerOf } from '../../runtime/signals.js'
import { toOutboxWrite } from '../list.js'
import type { Judge, Settings } from '../options.js'
import { toResponse } from '../queue/answer.js'
import type { Backoff } from '../queue/backoff.js'
import { type Attempt, type Ending, type Sender, timeLimitOf } from '../queue/drain.js'
import type { Queue, StoredWrite } from '../queue/format.js'
import type { Notice } from '../queue/notices.js'
import { isCurrentUser } from '../queue/permits.js'
import type { Ruling } from '../queue/verdict.js'
import type { Transaction, WriteWithBody } from '../queue/writes.js'

const VERDICTS: readonly unknown[] = ['delivered', 'waiting', 'refused']
const BAD_VERDICT =
  "fetchcoil: what outbox judge returns must be 'delivered', 'waiting', 'refused' or undefined"

/** Sends a queue's writes through a client, for as long as their user is the one who is signed in. */
export class TabSender implements Sender {
  readonly queue: Queue
  readonly backoff: Backoff
  readonly redirect: RequestRedirect | undefined
  readonly overrule: ((ending: Ending) => Promise<Ruling | undefined>) | undefined
  readonly #client: Client
  readonly #concurrentUsers: boolean
  readonly #onRequest: RequestListener
  #current: { readonly id: string; readonly controller: AbortController } | undefined
  #isStopped = false
  #hasWarned = false

  constructor(client: Client, settings: Settings, onRequest: RequestListener) {
    this.queue = settings.queue
    this.backoff = settings.backoff
    this.redirect = setupOf(client)?.options.redirect
    const { judge } = settings
    this.overrule = judge && ((ending) => askJudge(judge, ending, this.#signal))
    this.#client = client
    this.#concurrentUsers = settings.concurrentUsers
    this.#onRequest = onRequest
  }

  async maySend({ id }: StoredWrite, transaction: Transaction): Promise<boolean> {
    // From here on, so that a change which comes before the request leaves calls it off too.
    this.#current = { id, controller: new AbortController() }
    if (this.#isStopped) return false
    if (this.#concurrentUsers || (await isCurrentUser(transaction, this.queue))) return true
    if (!this.#hasWarned) {
      console.warn(
        'fetchcoil: outbox() or setUser() has since named another user, so these writes wait until theirs is back. ' +
          'If both are signed in at once, with tokens of their own, set concurrentUsers.',
      )
    }
    this.#hasWarned = true
    return false
  }

  async send(stored: WriteWithBody): Promise<Attempt | undefined> {
    const signal = this.#signal
    const attempt = await sendThrough(this.#client, stored, { signal, onRequest: this.#onRequest })
    return signal.aborted && 'error' in attempt ? undefined : attempt
  }

  report(error: unknown, { method, url }: StoredWrite): void {
    tell(setupOf(this.#client)?.options.onError, error, method, url)
  }

  /** Calls off an attempt whose write was removed, or which `retry()` or `auth()` would now repeat as another user. */
  hear(notice: Notice): void {
    const isRemoved = notice.type === 'removed' && notice.id === this.#current?.id
    if (isRemoved || (notice.type === 'user' && this.#yieldsTo(notice.user)))
      this.#current?.controller.abort()
  }

  stop(): void {
    this.#isStopped = true
    this.#current?.controller.abort()
  }

  get #signal(): AbortSignal {
    return this.#current?.controller.signal as AbortSignal
  }

  #yieldsTo(user: string | null): boolean {
    return !this.#concurrentUsers && this.queue.user !== undefined && this.queue.user !== user
  }
}

/** What the app makes of an attempt, or nothing if it leaves that to the rules. `signal` ends the wait for it. */
async function askJudge(
  judge: Judge,
  { write, body, outcome, answer }: Ending,
  signal: AbortSignal,
): Promise<Ruling | undefined> {
  try {
    // A response of its own, whose body it may read.
    const response = answer && withIdentity(toResponse(answer), { type: outcome.response?.type })
    const attempt = { write: toOutboxWrite({ write, body }), response, error: outcome.error }
    const verdict = await answerOf(judge(attempt), signal)
    if (verdict === undefined) return undefined
    if (VERDICTS.includes(verdict)) return { verdict }
    // Nobody awaits an attempt, so only the console can show this mistake at once.
    console.error(BAD_VERDICT)
    return { verdict: 'waiting', reason: BAD_VERDICT }
  } catch (error) {
    // Called off, and not the judge's failure: a write that got a 2xx must not be sent again for that.
    const verdict = signal.aborted && outcome.response?.ok ? 'refused' : 'waiting'
    return { verdict, reason: `The judge gave no verdict: ${String(error)}` }
  }
}

/** Under `keepalive`, fetch fails for a larger body as it does offline. A stored write outlives its page anyway. */
const KEEPALIVE_BYTES = 2 ** 16

/** Is shown each request as it leaves, and the call that the first interceptor was given. */
type RequestListener = (write: StoredWrite, request: Call, given: Call) => void

interface SendOptions {
  readonly signal: AbortSignal
  readonly onRequest: RequestListener
}

/** One attempt, through today's interceptors. */
async function sendThrough(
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
  const { timeout, totalTimeout }: RequestOptions = { ...setupOf(client)?.options, ...write.options }
  return timeout === undefined && totalTimeout === undefined ? { timeout: timeLimitOf(write) } : {}
}
