import { setRecent } from '../../src/runtime/recent-map.js'
import type { Connection } from '../../src/stores/idb/index.js'
import { openRecord } from './state-record.js'

/** Whose answers the store holds. It lies under `user` in the table `state`. */
interface UserRecord {
  readonly version: 1
  /** Of the user's id, or null for nobody. Missing while the last user's answers are still being removed. */
  readonly digest?: string | null
  readonly changedAt: number
}

export interface User {
  /** Reads the record of earlier runs, once. */
  load(): Promise<void>
  isNamed(): boolean
  /** In epoch milliseconds, or 0 if no user was ever set. */
  changedAt(): number
  /** Whether the browser's own cache may hold the last user's answer as this copy. It may, until that is ruled out. */
  suspects(copy: string): boolean
  markReloaded(copy: string): void
  /** Says whether that is a change. If so, `removePersonal` has run to its end. */
  set(digest: string | null, removePersonal: () => Promise<void>): Promise<boolean>
}

export function openUser(connection: Connection): User {
  let record: UserRecord = { version: 1, changedAt: 0 }
  let isRestored = false
  // The copies that the browser's own cache has fetched anew since the change. To forget one costs only a request.
  const reloaded = new Map<string, true>()
  let lastChange: Promise<unknown> = Promise.resolve()
  const state = openRecord<UserRecord>(connection, 'user', (stored) => {
    if (stored && stored.changedAt > record.changedAt) record = stored
    isRestored = true
  })

  function save(next: UserRecord): Promise<unknown> {
    record = next
    return state.save(next)
  }

  async function change(digest: string | null, removePersonal: () => Promise<void>): Promise<boolean> {
    // Without the record it counts as a change, which holds in memory even if it cannot be saved.
    await state.read().catch(() => {})
    if (record.digest === digest) return false
    // A request of this same millisecond counts as earlier.
    const changedAt = Math.max(Date.now(), record.changedAt) + 1
    reloaded.clear()
    await save({ version: 1, changedAt })
    await removePersonal()
    await save({ version: 1, digest, changedAt })
    return true
  }

  return {
    load: state.load,
    isNamed: () => typeof record.digest === 'string',
    changedAt: () => record.changedAt,
    suspects: (copy) => (!isRestored || record.changedAt > 0) && !reloaded.has(copy),
    markReloaded: (copy) => void setRecent(reloaded, copy, true),
    set(digest, removePersonal) {
      const changing = lastChange.then(() => change(digest, removePersonal))
      lastChange = changing.catch(() => {})
      return changing
    },
  }
}
