import { registerQuotaErrorCallback } from 'workbox-core/registerQuotaErrorCallback.js'
import { EVERYTHING, expireVariant, isFresh } from '../../src/cache/host.js'
import {
  type CacheEntry,
  type CacheStore,
  memoryStore,
  type StoreStats,
  variantsOf,
  weigh,
} from '../../src/cache/store/index.js'
import { databaseName } from '../../src/protocol/messages.js'
import { connect, DEFAULT_MAX_BYTES, openTable, withBlobs } from '../../src/stores/idb/index.js'
import { indexKeys } from './key-index.js'
import { DISTRUST_TIME, type Marks, openMarks } from './marks.js'
import { type OpaqueStore, openOpaqueStore } from './opaque-store.js'
import { belongsToEarlierUser, mayBePersonal } from './personal.js'
import { openUser, type User } from './user.js'

declare const self: ServiceWorkerGlobalScope

/** `stale` is stored, and known to need the network. `unknown` would take a look at the disk. */
export type Presence = 'stored' | 'stale' | 'absent' | 'unknown'

export interface WorkerStore extends CacheStore {
  readonly maxBytes: number
  readonly marks: Marks
  readonly user: User
  readonly opaque: OpaqueStore
  stats(): Promise<StoreStats>
  /** Reads ahead all that `presenceOf`, the marks and the user go by. It never rejects. */
  load(): Promise<void>
  presenceOf(key: string): Presence
  deletePersonal(): Promise<void>
  /** When a group was last dropped, or 0 if that is too long ago to matter. */
  groupDroppedAt(): number
}

const MEMORY_BYTES = 16 * 2 ** 20
const WRITE_SPACING = 100

/** IndexedDB, with the recent entries in memory as well. That is sound because only this worker writes there. */
export function openWorkerStore(maxBytes: number = DEFAULT_MAX_BYTES): WorkerStore {
  const memory = memoryStore({ maxBytes: Math.min(maxBytes, MEMORY_BYTES) })
  const connection = connect(databaseName(self.registration.scope), () => memory.clear())
  const table = openTable(connection, maxBytes, WRITE_SPACING)
  const keys = indexKeys(table.keys)
  const marks = openMarks(connection)
  const user = openUser(connection)
  const opaque = openOpaqueStore()
  let changesBegun = 0
  let changesEnded = 0
  // Opens the database while the worker is still starting. The marks are read later: this may be a version that
  // waits, while the active one goes on adding to them.
  table.stats().catch(() => {})
  // When Workbox's own caches fill the quota, this one makes room.
  registerQuotaErrorCallback(table.shrink)

  async function readFromDisk(key: string): Promise<CacheEntry | undefined> {
    const endedBefore = changesEnded
    const [entry] = await Promise.all([table.read(key), marks.load(), user.load()])
    // While the network is being waited for.
    if (!entry || !variantsOf(entry).some(isFresh)) keys.load()
    // A change that overlapped the read may have outdated it.
    if (changesBegun !== endedBefore) return entry
    if (!entry) keys.delete(key)
    else if (variantsOf(entry).length > 0)
      memory.write(key, entry, { ttl: Infinity, bytes: weigh(key, entry) })
    return entry
  }

  function changing<Result>(change: Promise<Result>): Promise<Result> {
    changesBegun++
    return change.finally(() => changesEnded++)
  }

  async function deletePersonal(): Promise<void> {
    memory.clear()
    await Promise.all([changing(table.deleteWhere(holdsPersonal)), opaque.delete(EVERYTHING)])
  }

  return {
    maxBytes,
    marks,
    user,
    opaque,
    deletePersonal,
    groupDroppedAt: () => Math.max(marks.endOf('group') - DISTRUST_TIME, 0),
    load: () => Promise.all([marks.load(), user.load()]).then(keys.load, () => {}),
    presenceOf(key) {
      const entry = memory.read(key)
      if (entry) return entry.variants.some(isFresh) ? 'stored' : 'stale'
      const isOnDisk = keys.has(key)
      if (isOnDisk === undefined) return 'unknown'
      return isOnDisk ? 'stored' : 'absent'
    },
    read(key) {
      const entry = memory.read(key)
      if (entry) table.touch(key)
      return entry ?? (keys.has(key) === false ? undefined : readFromDisk(key))
    },
    async write(key, entry, hints) {
      // The user may have changed while a body was on its way.
      const current = entry.variants.filter((variant) => !belongsToEarlierUser(variant, user.changedAt()))
      if (current.length === 0 || marks.has('retired', key)) return
      // What was fetched during an upload must still be validated when the mark has lapsed.
      const variants = marks.has('unsettled', key) ? current.map(expireVariant) : current
      const ready = withBlobs({ ...entry, variants })
      memory.write(key, ready, hints)
      keys.add(key)
      await changing(table.write(key, ready, hints))
    },
    delete(key) {
      memory.delete(key)
      keys.delete(key)
      return changing(table.delete(key))
    },
    clear(prefix) {
      memory.clear(prefix)
      return changing(table.clear(prefix))
    },
    async deleteGroup(group) {
      memory.deleteGroup(group)
      await Promise.all([changing(table.deleteGroup(group)), marks.add('group', EVERYTHING, DISTRUST_TIME)])
    },
    stats: table.stats,
  }
}

function holdsPersonal(entry: CacheEntry): boolean {
  try {
    return variantsOf(entry).some(mayBePersonal)
  } catch {
    // It is corrupt.
    return true
  }
}
