import { type DBSchema, type IDBPDatabase, type IDBPTransaction, openDB } from 'idb'
import { errorName } from '../../runtime/check.js'
import { blockedError, runTransaction } from '../../runtime/indexed-db.js'
import { abortable } from '../../runtime/signals.js'
import { within } from '../../runtime/timers.js'
import {
  type CurrentUser,
  keyOf,
  type Permit,
  type Queue,
  type StoredBody,
  type StoredWrite,
} from './format.js'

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

export interface WriteWithBody {
  readonly write: StoredWrite
  readonly body: StoredBody | undefined
}

export function insertWrite(
  write: Omit<StoredWrite, 'position'>,
  body: StoredBody | undefined,
): Promise<void> {
  return transact(async (transaction) => {
    const writes = transaction.objectStore('writes')
    // Not by autoIncrement: over short-lived connections, Firefox was seen to refuse an add for its key.
    const position = ((await writes.openKeyCursor(null, 'prev'))?.key ?? 0) + 1
    await writes.add({ ...write, position })
    if (body !== undefined) await transaction.objectStore('bodies').add(body, position)
  })
}

export function readWrites(queue: Queue): Promise<WriteWithBody[]> {
  return transact(async (transaction) => {
    const writes = await transaction.objectStore('writes').index('queue').getAll(keyOf(queue))
    const bodies = transaction.objectStore('bodies')
    return Promise.all(writes.map(async (write) => ({ write, body: await bodies.get(write.position) })))
  })
}

/**
 * Where to look once the write that was found last has ended. A search from the start steps over every refused write,
 * and in Chromium over every deleted one too, which would make draining quadratic.
 */
export interface Bookmark {
  next?: StoredWrite | undefined
}

interface Cursor {
  readonly value: StoredWrite
  continue(): Promise<Cursor | null>
}

/** The oldest write that waits. It moves `bookmark` past that write. */
export async function firstWaiting(
  transaction: Transaction,
  queue: Queue,
  bookmark: Bookmark = {},
): Promise<StoredWrite | undefined> {
  const key = keyOf(queue)
  const writes = transaction.objectStore('writes')
  const { next } = bookmark
  let cursor: Cursor | null | undefined =
    next && (await writes.openCursor(IDBKeyRange.lowerBound(next.position)))
  // Once the marked write is gone, a new one may have got a lower position.
  if (!cursor || cursor.value.id !== next?.id) cursor = await writes.index('queue').openCursor(key)
  while (cursor && (cursor.value.refusal || cursor.value.queue !== key)) cursor = await cursor.continue()
  const write = cursor?.value
  bookmark.next = write && (await writes.get(IDBKeyRange.lowerBound(write.position, true)))
  return write
}

export function findWrite(transaction: Transaction, id: string): Promise<StoredWrite | undefined> {
  return transaction.objectStore('writes').index('id').get(id)
}

/** A write that was removed meanwhile stays removed. */
export function updateWrite(id: string, changes: Partial<StoredWrite>): Promise<void> {
  return transact(async (transaction) => {
    const write = await findWrite(transaction, id)
    if (write) await transaction.objectStore('writes').put({ ...write, ...changes })
  })
}

/** Says whether the queue had the write. */
export function deleteWrite(queue: Queue, id: string): Promise<boolean> {
  return transact(async (transaction) => {
    const write = await findWrite(transaction, id)
    if (write?.queue !== keyOf(queue)) return false
    await transaction.objectStore('writes').delete(write.position)
    await transaction.objectStore('bodies').delete(write.position)
    return true
  })
}
