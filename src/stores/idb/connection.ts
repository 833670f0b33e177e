import { type IDBPDatabase, type IDBPTransaction, openDB } from 'idb'
import { errorName } from '../../runtime/check.js'
import { blockedError, runTransaction } from '../../runtime/indexed-db.js'

/** `entries` by key; each one's size and last use in `usage`; totals and other single values in `state`. */
export const TABLES = ['entries', 'usage', 'state'] as const

export type Table = (typeof TABLES)[number]
export type Transaction = IDBPTransaction<unknown, Table[], 'readwrite'>
export type Work<T> = (transaction: Transaction) => Promise<T>

export interface Connection {
  /** Fails at once while the database cannot be opened. */
  read<T>(table: Table, work: Work<T>): Promise<T>
  /** All of `work` takes effect, or none. It may await nothing but IndexedDB. */
  change<T>(tables: readonly Table[], work: Work<T>): Promise<T>
  /** Calls `action` if an open that is now overdue succeeds after all. */
  afterOverdueOpen(action: () => Promise<unknown>): void
}

/** An open that waits in line behind another tab's upgrade gets no event at all. */
const OPEN_TIMEOUT = 5000
/** How a connection fails that the browser has lost without saying so. The second is Safari's. */
const CONNECTION_LOSSES = ['InvalidStateError', 'UnknownError']

/** Opens on first use, and again after any loss. `onLoss` is told when the contents may have changed unseen. */
export function connect(name: string, onLoss?: () => void): Connection {
  let current: Promise<IDBPDatabase> | undefined
  let overdue: Promise<unknown> | undefined
  const closed = new WeakSet<IDBPDatabase>()

  function close(database: IDBPDatabase): void {
    // Of several transactions that fail together, the first reopens for all.
    if (closed.has(database)) return
    closed.add(database)
    database.close()
    current = undefined
    onLoss?.()
  }

  async function open(blocked: () => void, version?: number): Promise<IDBPDatabase> {
    const database: IDBPDatabase = await openDB(name, version, {
      blocked,
      upgrade: createTables,
      blocking: () => close(database),
      terminated: () => close(database),
    })
    // Any version with our tables will do, so that an older release still works after a newer one.
    if (TABLES.every((table) => database.objectStoreNames.contains(table))) return database
    database.close()
    return open(blocked, database.version + 1)
  }

  function openInTime(): Promise<IDBPDatabase> {
    return new Promise((resolve, reject) => {
      const giveUp = (): void => {
        overdue = opening
        reject(blockedError(name))
      }
      const timer = setTimeout(giveUp, OPEN_TIMEOUT)
      const opening = open(giveUp).then((database) => {
        current = Promise.resolve(database)
        resolve(database)
      })
      opening
        .catch((error) => {
          current = undefined
          reject(error)
        })
        .finally(() => {
          clearTimeout(timer)
          overdue = undefined
        })
    })
  }

  async function run<T>(tables: readonly Table[], mode: IDBTransactionMode, work: Work<T>): Promise<T> {
    const runIn = (opened: IDBPDatabase): Promise<T> =>
      runTransaction(opened.transaction([...tables], mode, { durability: 'relaxed' }) as Transaction, work)
    current ??= openInTime()
    const database = await current
    try {
      return await runIn(database)
    } catch (error) {
      if (!CONNECTION_LOSSES.includes(errorName(error))) throw error
      close(database)
      current ??= openInTime()
      return runIn(await current)
    }
  }

  return {
    read: (table, work) => run([table], 'readonly', work),
    change: (tables, work) => run(tables, 'readwrite', work),
    afterOverdueOpen: (action) => void overdue?.then(action).catch(() => {}),
  }
}

function createTables(database: IDBPDatabase): void {
  for (const table of TABLES) {
    if (database.objectStoreNames.contains(table)) continue
    const created = database.createObjectStore(table)
    if (table === 'usage') created.createIndex('usedAt', 'usedAt')
  }
}
