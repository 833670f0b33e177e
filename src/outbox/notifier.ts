import { sleep } from '../runtime/timers.js'
import { type OutboxWrite, toOutboxWrite } from './list.js'
import type { WriteWithBody } from './queue/writes.js'

export type ChangeListener = (writes: OutboxWrite[]) => void

/**
 * A list costs time by its length, so one after every send would make draining quadratic. With a rest of this many
 * milliseconds for each write listed, lists take the same share of the time however many writes wait.
 */
const REST_PER_WRITE = 0.25

/** Returns the function that gives `listeners` the list. Changes that come close together share one `read`. */
export function createNotifier(
  read: () => Promise<WriteWithBody[]>,
  listeners: Set<ChangeListener>,
): () => void {
  let latest: Promise<unknown> = Promise.resolve()
  let isQueued = false

  async function notify(): Promise<void> {
    isQueued = false
    const stored = await read()
    for (const listener of listeners) {
      try {
        // A list each, since a response can be read only once.
        listener(stored.map(toOutboxWrite))
      } catch (error) {
        reportError(error)
      }
    }
    const rest = Math.floor(stored.length * REST_PER_WRITE)
    // A hidden tab's timers take a second at least, so a short list sets none.
    if (rest > 0) await sleep(rest)
  }

  return () => {
    if (isQueued || listeners.size === 0) return
    isQueued = true
    latest = latest.then(notify).catch(() => {})
  }
}
