import { toResponse } from './queue/answer.js'
import type { Answer, StoredWrite } from './queue/format.js'
import type { Notice } from './queue/notices.js'
import { findWrite, transact } from './queue/writes.js'

/** How often to look for writes that ended with no notice. One that is missed twice has none on its way. */
const CHECK_INTERVAL = 3000
const NO_TRACE = "The site's data was deleted, or the tab that sent it closed at that moment"

interface Waiter {
  resolve(response: Response): void
  reject(error: unknown): void
  wasMissed?: boolean
}

/** The `response` promises of the writes that this tab added or resent, whoever sends them. */
export class Responses {
  readonly #waiters = new Map<string, Waiter>()
  #timer: ReturnType<typeof setInterval> | undefined

  expect(id: string): Promise<Response> {
    const response = new Promise<Response>((resolve, reject) => this.#waiters.set(id, { resolve, reject }))
    // Most callers never look at it.
    response.catch(() => {})
    this.#timer ??= setInterval(() => this.#checkDatabase().catch(() => {}), CHECK_INTERVAL)
    return response
  }

  /** For a write that is resent. Its first promise is still open if the notice of its refusal has not come. */
  expectAgain(refused: StoredWrite): Promise<Response> {
    this.#settleRefused(refused)
    return this.expect(refused.id)
  }

  hear(notice: Notice): void {
    if (notice.type === 'ended') this.#settle(notice.id, notice.answer, notice.message)
    if (notice.type === 'removed') this.#abort(notice.id, 'the write was removed from the outbox')
  }

  forget(id: string): void {
    this.#take(id)
  }

  close(): void {
    for (const id of this.#waiters.keys()) this.#abort(id, 'the outbox was closed. The write stays in it')
  }

  #abort(id: string, reason: string): void {
    this.#take(id)?.reject(new DOMException(`fetchcoil: ${reason}`, 'AbortError'))
  }

  #settleRefused({ id, refusal, failure }: StoredWrite): void {
    this.#settle(id, refusal?.answer, failure?.message)
  }

  #settle(id: string, answer: Answer | undefined, message = 'The judge took it as delivered'): void {
    const waiter = this.#take(id)
    if (answer) waiter?.resolve(toResponse(answer))
    else waiter?.reject(new Error(`fetchcoil: the write has no answer. ${message}`))
  }

  #take(id: string): Waiter | undefined {
    const waiter = this.#waiters.get(id)
    this.#waiters.delete(id)
    if (this.#waiters.size === 0) {
      clearInterval(this.#timer)
      this.#timer = undefined
    }
    return waiter
  }

  /** Writes end in order, so this looks no further than the first that still waits. */
  #checkDatabase(): Promise<void> {
    return transact(async (transaction) => {
      for (const [id, waiter] of this.#waiters) {
        const write = await findWrite(transaction, id)
        if (write?.refusal) this.#settleRefused(write)
        else if (!write && waiter.wasMissed) this.#settle(id, undefined, NO_TRACE)
        waiter.wasMissed = !write
        if (write && !write.refusal) return
      }
    })
  }
}
