import { type Client, defaultsOf, tell, withIdentity } from '../../client/index.js'
import { answerOf } from '../../runtime/signals.js'
import { toOutboxWrite } from '../list.js'
import type { Judge, Settings } from '../options.js'
import { toResponse } from '../queue/answer.js'
import type { Backoff } from '../queue/backoff.js'
import type { Transaction } from '../queue/database.js'
import type { Attempt, Ending, Sender } from '../queue/drain.js'
import type { Queue, StoredWrite } from '../queue/format.js'
import type { Notice } from '../queue/notices.js'
import { isCurrentUser } from '../queue/users.js'
import type { Ruling } from '../queue/verdict.js'
import type { WriteWithBody } from '../queue/writes.js'
import { type RequestListener, sendThrough } from './through-client.js'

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
    this.redirect = defaultsOf(client)?.options.redirect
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
    tell(defaultsOf(this.#client)?.options.onError, error, method, url)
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
