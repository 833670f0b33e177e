import { randomId } from '../../runtime/random.js'
import { sleep, startTimer } from '../../runtime/timers.js'
import type { Skip } from '../queue/backoff.js'
import { drain, type Sender, sendingLock } from '../queue/drain.js'
import { keyOf } from '../queue/format.js'
import { transact } from '../queue/writes.js'

const SKIPS: readonly Skip[] = ['nothing', 'backoff', 'everything']
/** When to look again after the database failed. */
const RECOVERY_DELAY = 5000

/** Decides when a tab drains its queue. Every tab waits for the lock, so one takes over when another closes. */
export class Scheduler {
  readonly #sender: Sender
  readonly #closed: AbortSignal
  readonly #ready: () => Promise<void>
  /** The pass that has not begun, which every new request joins. */
  #next: Promise<void> | undefined
  #skip: Skip = 'nothing'
  #latest: Promise<unknown> = Promise.resolve()
  #timer: ReturnType<typeof setTimeout> | undefined

  /** `ready` is awaited before each pass. */
  constructor(sender: Sender, closed: AbortSignal, ready: () => Promise<void>) {
    this.#sender = sender
    this.#closed = closed
    this.#ready = ready
    closed.addEventListener('abort', () => clearTimeout(this.#timer))
  }

  /** Resolves when a pass that began after this call has ended. A failure needs no handler. */
  run(skip: Skip): Promise<void> {
    if (SKIPS.indexOf(skip) > SKIPS.indexOf(this.#skip)) this.#skip = skip
    if (!this.#next) {
      this.#next = this.#latest.then(() => this.#pass())
      this.#latest = this.#next.catch(() => {})
    }
    return this.#next
  }

  /** Resolves when the passes that were asked for so far have ended. */
  async idle(): Promise<void> {
    await this.#latest
  }

  async #pass(): Promise<void> {
    const skip = this.#skip
    this.#skip = 'nothing'
    this.#next = undefined
    clearTimeout(this.#timer)
    try {
      await this.#ready()
      const lock = sendingLock(keyOf(this.#sender.queue))
      this.#runIn(await withLock(lock, this.#closed, () => drain(this.#sender, skip)))
    } catch (error) {
      this.#runIn(RECOVERY_DELAY)
      if (!this.#closed.aborted) throw error
    }
  }

  #runIn(delay: number | undefined): void {
    if (delay !== undefined && !this.#closed.aborted)
      this.#timer = startTimer(() => this.run('nothing'), delay)
  }
}

const RENEW_INTERVAL = 1000
const POLL_INTERVAL = 250
/** A holder that has been silent for this long was closed. */
const LEASE_TIME = 5000

/** Runs `work` while no other tab holds the lock. `signal` gives up the wait for it. */
function withLock<T>(name: string, signal: AbortSignal, work: () => Promise<T>): Promise<T> {
  const locks = globalThis.navigator?.locks
  return locks ? locks.request(name, { signal }, work) : withLease(name, signal, work)
}

/** A page on an insecure origin has no Web Locks, so there a record in the database stands in. */
async function withLease<T>(name: string, signal: AbortSignal, work: () => Promise<T>): Promise<T> {
  const holder = randomId()
  while (!(await takeLease(name, holder))) await sleep(POLL_INTERVAL, signal)
  let renewing: Promise<unknown> | undefined
  const timer = setInterval(() => {
    renewing = takeLease(name, holder).catch(() => {})
  }, RENEW_INTERVAL)
  try {
    return await work()
  } finally {
    clearInterval(timer)
    await renewing
    await endLease(name, holder)
  }
}

function takeLease(name: string, holder: string): Promise<boolean> {
  return transact(async (transaction) => {
    const leases = transaction.objectStore('leases')
    const lease = await leases.get(name)
    if (lease && lease.holder !== holder && Math.abs(Date.now() - lease.renewedAt) < LEASE_TIME) return false
    await leases.put({ holder, renewedAt: Date.now() }, name)
    return true
  })
}

function endLease(name: string, holder: string): Promise<void> {
  return transact(async (transaction) => {
    const leases = transaction.objectStore('leases')
    if ((await leases.get(name))?.holder === holder) await leases.delete(name)
  })
}
