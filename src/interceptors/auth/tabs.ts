import { isBrowser } from '../../runtime/detect.js'
import { sleep } from '../../runtime/timers.js'

/** A tab whose refresh hangs does not hold up the others for ever. */
const LONGEST_WAIT = 30_000
/** How long other tabs can see that a refresh took place. A page that holds a lock cannot be put in the back/forward cache. */
const NOTE_LIFETIME = 10_000

/** What a tab can do while no other is refreshing the same credential. */
export interface Turn {
  /** Whether some tab has refreshed it since the refused request left. */
  wasRefreshed(): Promise<boolean>
  /** Tells the other tabs that this one has. */
  noteRefresh(): Promise<void>
}

export type InTurn = <Result>(work: (turn: Turn) => Promise<Result>) => Promise<Result>

const ALONE: Turn = { wasRefreshed: async () => false, noteRefresh: async () => {} }

/** Call it as a request leaves. It gives the way to take a turn, should that request be refused. */
export function turnsAmongTabs(nameOf: () => string): InTurn {
  // Node has Web Locks too, but on a server each auth() is another user's.
  const locks = isBrowser() && navigator.locks
  if (!locks) return (work) => work(ALONE)
  const sentAt = Date.now()

  return async (work) => {
    const name = `fetchcoil-auth ${nameOf()}`
    let hasBegun = false
    try {
      return await locks.request(name, { signal: AbortSignal.timeout(LONGEST_WAIT) }, () => {
        hasBegun = true
        return work(turnWithNotes(locks, `${name} refreshed at `, sentAt))
      })
    } catch (error) {
      if (hasBegun) throw error
      // The wait ran out, or this is a sandboxed frame, which is refused locks.
      return work(ALONE)
    }
  }
}

/** A note is the name of a held lock. Unlike `localStorage`, that is sure to be seen by whoever has the next turn. */
function turnWithNotes(locks: LockManager, prefix: string, sentAt: number): Turn {
  return {
    async wasRefreshed() {
      const { held = [] } = await locks.query()
      return held.some(({ name }) => name?.startsWith(prefix) && Number(name.slice(prefix.length)) > sentAt)
    },
    noteRefresh: () =>
      new Promise((noted) => {
        const hold = (): Promise<void> => {
          noted()
          return sleep(NOTE_LIFETIME)
        }
        locks.request(prefix + Date.now(), { mode: 'shared' }, hold).catch(() => noted())
      }),
  }
}
