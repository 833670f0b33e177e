import { type DBSchema, type IDBPDatabase, type IDBPTransaction, openDB } from 'idb'
import { errorName } from '../../runtime/guards.js'
import { blockedError, runTransaction } from '../../runtime/indexed-db.js'
import { abortable } from '../../runtime/signals.js'
import { within } from '../../runtime/timers.js'
import type { CurrentUser, Permit, StoredBody, StoredWrite } from './format.js'

/** Apart from the cache's databases, so that nothing which clears the cache deletes it. */
const DATABASE = 'fetchcoil-outbox'
/** An open that waits in line behind another tab's upgrade or deletion gets no event at all. */
const OPEN_TIMEOUT = 10_000

interface Schema extends DBSchema {
  writes: { key: number; value: StoredWrite; indexes: { queue: string; id: string } }
  /** Apart from the writes, so that noting an attempt does not copy a file. */
  bodies: { key: number; value: StoredBody }
  permits: { key: string; value: Permit }
  leases: { key: string; value: { holder: string; renewedAt: number } }
  users: { key: 'current'; value: CurrentUser }
}

const TABLES = ['writes', 'bodies', 'permits', 'leases', 'users'] as const

export type Transaction = IDBPTransaction<Schema, typeof TABLES, 'readwrite'>

/**
 * All of `work` is on disk when this resolves, or none of it. It may await nothing but IndexedDB. Each call has a
 * connection of its own, so none can go stale or block a deletion.
 */
export async function transact<T>(work: (transaction: Transaction) => Promise<T>): Promise<T> {
  const database = await openInTime()
  const transaction = database.transaction(TABLES, 'readwrite', { durability: 'strict' })
  return runTransaction(transaction, work).finally(() => database.close())
}

/** For a change that sending can do without. Sending is what makes room again. */
export function ignoreFullQuota(error: unknown): void {
  if (errorName(error) !== 'QuotaExceededError') throw error
}

export function checkIndexedDb(): void {
  if (!globalThis.indexedDB) throw new Error('fetchcoil: the outbox needs IndexedDB, and there is none here')
}

/** By an open that creates nothing, since older browsers have no `indexedDB.databases()`. */
export function hasDatabase(): Promise<boolean> {
  const answer = new Promise<boolean>((resolve) => {
    const request = indexedDB.open(DATABASE)
    request.onupgradeneeded = (): void => request.transaction?.abort()
    request.onerror = (event): void => {
      event.preventDefault()
      resolve(false)
    }
    request.onsuccess = (): void => {
      request.result.close()
      resolve(true)
    }
  })
  return abortable(answer, AbortSignal.timeout(OPEN_TIMEOUT))
}

async function openInTime(): Promise<IDBPDatabase<Schema>> {
  checkIndexedDb()
  const opening = open()
  return within(opening, OPEN_TIMEOUT, () => {
    opening.then((late) => late.close()).catch(() => {})
    throw blockedError(DATABASE)
  })
}

/** Any version with our tables will do, so that a release still works after a newer one is rolled back. */
async function open(version?: number): Promise<IDBPDatabase<Schema>> {
  const database = await openDB<Schema>(DATABASE, version, { upgrade: createTables })
  if (database.objectStoreNames.contains('writes')) return database
  database.close()
  return open(database.version + 1)
}

function createTables(database: IDBPDatabase<Schema>): void {
  if (database.objectStoreNames.contains('writes')) return
  const writes = database.createObjectStore('writes', { keyPath: 'position' })
  writes.createIndex('queue', 'queue')
  writes.createIndex('id', 'id')
  for (const table of TABLES.slice(1)) database.createObjectStore(table)
}
