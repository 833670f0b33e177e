import { setRecent } from '../../src/runtime/recent-map.js'
import type { Connection } from '../../src/stores/idb/index.js'
import { openRecord } from './state-record.js'

declare const self: ServiceWorkerGlobalScope

/** Whose answers the store holds. It lies under `user` in the table `state`. */
interface UserRecord {
  readonly version: 1
  /** Of the user's id, or null for nobody. Missing while the last user's answers are still being removed. */
  readonly digest?: string | null
  readonly changedAt: number
  /** The tabs that were open at the change, and have not named this user. Each may still hold the last one's token. */
  readonly otherTabs?: readonly string[]
}

export interface User {
  /** Reads the record of earlier runs, once. */
  load(): Promise<void>
  isLoaded(): boolean
  isNamed(): boolean
  /** Of the user's id, or null for nobody. There is none before the first `setUser()`, nor while the user changes. */
  digest(): string | null | undefined
  mayBeAnothers(tab: string | undefined): boolean
  /** In epoch milliseconds, or 0 if no user was ever set. */
  changedAt(): number
  /** Whether the browser's own cache may hold the last user's answer as this copy. It may, until that is ruled out. */
  suspects(copy: string): boolean
  markReloaded(copy: string): void
  /**
   * Says whether that is a change. If so, `removePersonal` has run to its end. The site's first user counts from
   * `since`, if no other tab could have had another meanwhile.
   */
  set(
    digest: string | null,
    removePersonal: () => Promise<void>,
    tab: string,
    since?: number,
  ): Promise<boolean>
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

  async function change(
    digest: string | null,
    removePersonal: () => Promise<void>,
    tab: string,
    since?: number,
  ): Promise<boolean> {
    // Without the record it counts as a change, which holds in memory even if it cannot be saved.
    await state.read().catch(() => {})
    const others = (tabs: readonly string[] = []): string[] => tabs.filter((id) => id !== tab)
    if (record.digest === digest) {
      if (record.otherTabs?.includes(tab)) await save({ ...record, otherTabs: others(record.otherTabs) })
      return false
    }
    // A request of this same millisecond counts as earlier.
    let changedAt = Math.max(Date.now(), record.changedAt) + 1
    const isFirst = isRestored && record.changedAt === 0
    reloaded.clear()
    await save({ version: 1, changedAt })
    await removePersonal()
    // A web worker may hold the last user's token too.
    const open = await self.clients.matchAll({ includeUncontrolled: true, type: isFirst ? 'window' : 'all' })
    const otherTabs = others(open.map(({ id }) => id))
    if (since && isFirst && otherTabs.length === 0) changedAt = since
    await save({ version: 1, digest, changedAt, ...(otherTabs.length > 0 && { otherTabs }) })
    return true
  }

  return {
    load: state.load,
    isLoaded: () => isRestored,
    digest: () => record.digest,
    isNamed: () => typeof record.digest === 'string',
    mayBeAnothers: (tab = '') => record.otherTabs?.includes(tab) === true,
    changedAt: () => record.changedAt,
    suspects: (copy) => (!isRestored || record.changedAt > 0) && !reloaded.has(copy),
    markReloaded: (copy) => void setRecent(reloaded, copy, true),
    set(...naming) {
      const changing = lastChange.then(() => change(...naming))
      lastChange = changing.catch(() => {})
      return changing
    },
  }
}
