import { type CacheEntry, groupsOfAll, stamp } from '../../cache/store/index.js'
import { errorName } from '../../runtime/check.js'
import { sleep } from '../../runtime/timers.js'
import { checkBodies, withBlobs, withBytes } from './bodies.js'
import { type Connection, TABLES, type Work } from './connection.js'
import type { IdbStore } from './contract.js'
import { createQueue } from './queue.js'
import {
  evict,
  gatherUses,
  putEntries,
  readTotals,
  removeAll,
  removeEntries,
  removeGroup,
  removeWhere,
  type Write,
} from './usage.js'

interface EntryTable extends IdbStore {
  /** Counts as a use of `key`. */
  touch(key: string): void
  keys(): Promise<string[]>
  /** Deletes the entries that `isDoomed` picks from all, and gives their keys. */
  deleteWhere(isDoomed: (entry: CacheEntry) => boolean): Promise<string[]>
  /** Evicts the older half, by bytes. */
  shrink(): Promise<void>
}

type PrepareBodies = (entry: CacheEntry) => CacheEntry | Promise<CacheEntry>

export const DEFAULT_MAX_BYTES: number = 100 * 2 ** 20

/** How Safari's private mode refuses a Blob. The first could mean anything. */
const BLOB_REFUSALS = ['UnknownError', 'DataCloneError']

/** With `writeSpacing`, writes that follow each other within that many milliseconds share a transaction. */
export function openTable(connection: Connection, maxBytes: number, writeSpacing = 0): EntryTable {
  const uses = gatherUses(connection)
  const readStored = batchReads(connection)
  const reads = new Set<Promise<unknown>>()
  // A write may take several tries, and none of them may overtake a later delete.
  const queue = createQueue(writeOrRemove, writeSpacing)
  let refusesBlobs = false

  async function remove(work: Work<void>): Promise<void> {
    const attempt = (): Promise<void> =>
      connection.change(TABLES, work).catch((error) => {
        if (errorName(error) !== 'QuotaExceededError') throw error
        // Past the quota, the totals cannot be written. Only the removal of everything writes nothing.
        return connection.change(TABLES, removeAll)
      })
    try {
      await attempt()
    } catch (error) {
      connection.afterOverdueOpen(attempt)
      throw error
    }
  }

  function removeKeys(keys: string | IDBKeyRange): Promise<void> {
    return remove((transaction) => removeEntries(transaction, keys))
  }

  function shrink(): Promise<void> {
    return connection.change(TABLES, async (transaction) => {
      await uses.save(transaction)
      const { bytes } = await readTotals(transaction)
      await evict(transaction, bytes / 2)
    })
  }

  async function put(writes: Map<string, Write>, prepare: PrepareBodies): Promise<void> {
    const prepared: [string, Write][] = []
    for (const [key, { entry, usage }] of writes) prepared.push([key, { entry: await prepare(entry), usage }])
    await connection.change(TABLES, async (transaction) => {
      const { bytes } = await putEntries(transaction, prepared)
      if (bytes <= maxBytes) return
      await uses.save(transaction)
      await evict(transaction, bytes - maxBytes)
    })
  }

  async function putWithRetry(writes: Map<string, Write>): Promise<void> {
    const prepare = refusesBlobs ? withBytes : withBlobs
    try {
      await put(writes, prepare)
    } catch (error) {
      if (errorName(error) === 'QuotaExceededError') {
        await shrink()
        await put(writes, prepare)
      } else {
        await put(writes, withBytes)
        refusesBlobs ||= BLOB_REFUSALS.includes(errorName(error))
      }
    }
  }

  async function writeOrRemove(writes: Map<string, Write>): Promise<void> {
    try {
      await putWithRetry(writes)
    } catch (error) {
      // What these writes were to replace is out of date.
      await Promise.all([...writes.keys()].map(removeKeys))
      throw error
    }
  }

  async function readEntry(key: string): Promise<CacheEntry | undefined> {
    const entry = await readStored(key)
    if (!entry) return undefined
    await checkBodies(entry)
    uses.add(key)
    return entry
  }

  return {
    touch: uses.add,
    shrink,
    read(key) {
      const reading = readEntry(key).finally(() => reads.delete(reading))
      reads.add(reading)
      return reading
    },
    write(key, entry, { bytes }) {
      if (bytes > maxBytes) return queue.run(() => removeKeys(key))
      return queue.write(key, {
        entry,
        usage: { bytes, usedAt: stamp(), groups: groupsOfAll(key, entry) },
      })
    },
    delete: (key) => queue.run(() => removeKeys(key)),
    deleteGroup: (group) => queue.run(() => remove((transaction) => removeGroup(transaction, group))),
    clear(prefix = '') {
      if (prefix === '') return queue.run(() => remove(removeAll))
      return queue.run(() => removeKeys(IDBKeyRange.bound(prefix, `${prefix}\uffff`)))
    },
    deleteWhere: (isDoomed) =>
      queue.run(() => connection.change(TABLES, (transaction) => removeWhere(transaction, isDoomed))),
    async stats() {
      // A save begins with a read, and queues its write in the task in which that ends.
      if (reads.size > 0) await Promise.allSettled(reads).then(() => sleep(0))
      return queue.run(() => connection.read('state', readTotals))
    },
    keys: () =>
      connection.read(
        'usage',
        (transaction) => transaction.objectStore('usage').getAllKeys() as Promise<string[]>,
      ),
  }
}

type Found = CacheEntry | undefined

interface Batch {
  readonly keys: string[]
  readonly entries: Promise<Found[]>
}

/** A transaction costs more than a read, so the keys that are asked for during one share the next. */
function batchReads(connection: Connection): (key: string) => Promise<Found> {
  let gathering: Batch | undefined
  let latest: Promise<unknown> = Promise.resolve()

  function readAll(keys: readonly string[]): Promise<Found[]> {
    return connection.read('entries', (transaction) =>
      Promise.all(keys.map((key) => transaction.objectStore('entries').get(key))),
    )
  }

  function startBatch(): Batch {
    const keys: string[] = []
    const entries = latest.then(() => {
      gathering = undefined
      return readAll(keys)
    })
    latest = entries.catch(() => {})
    return { keys, entries }
  }

  return async (key) => {
    gathering ??= startBatch()
    const { keys, entries } = gathering
    const index = keys.push(key) - 1
    try {
      return (await entries)[index]
    } catch (error) {
      if (keys.length === 1) throw error
      // One unreadable entry aborts the transaction for all.
      return (await readAll([key]))[0]
    }
  }
}
