import { type CacheEntry, groupsOfAll, type StoreStats, stamp } from '../../cache/store/index.js'
import type { Connection, Transaction } from './connection.js'

// Sizes and times lie apart from the entries, so that neither a use nor an eviction loads or rewrites a body.
interface Usage {
  readonly bytes: number
  readonly usedAt: number
  /** The entry's groups. The first release did not note them. */
  readonly groups?: string[]
}

const EMPTY: StoreStats = { entries: 0, bytes: 0 }

export async function readTotals(transaction: Transaction): Promise<StoreStats> {
  const totals = await transaction.objectStore('state').get('totals')
  return totals?.entries >= 0 && totals.bytes >= 0 ? totals : EMPTY
}

async function addToTotals(transaction: Transaction, entries: number, bytes: number): Promise<StoreStats> {
  const before = await readTotals(transaction)
  const after = { entries: before.entries + entries, bytes: before.bytes + bytes }
  await transaction.objectStore('state').put(after, 'totals')
  return after
}

export interface Write {
  readonly entry: CacheEntry
  readonly usage: Usage
}

export async function putEntries(
  transaction: Transaction,
  writes: [key: string, write: Write][],
): Promise<StoreStats> {
  const usages = transaction.objectStore('usage')
  let entries = 0
  let bytes = 0
  const put = async ([key, { entry, usage }]: [string, Write]): Promise<void> => {
    const [, old] = await Promise.all([
      transaction.objectStore('entries').put(entry, key),
      usages.get(key),
      usages.put(usage, key),
    ])
    entries += old ? 0 : 1
    bytes += usage.bytes - (old?.bytes ?? 0)
  }
  await Promise.all(writes.map(put))
  return addToTotals(transaction, entries, bytes)
}

export async function removeEntries(
  transaction: Transaction,
  keys: IDBValidKey | IDBKeyRange,
): Promise<void> {
  const usages = transaction.objectStore('usage')
  const [removed] = await Promise.all([
    usages.getAll(keys) as Promise<Usage[]>,
    usages.delete(keys),
    transaction.objectStore('entries').delete(keys),
  ])
  const bytes = removed.reduce((sum, usage) => sum + usage.bytes, 0)
  if (removed.length > 0) await addToTotals(transaction, -removed.length, -bytes)
}

export async function removeWhere(
  transaction: Transaction,
  isDoomed: (entry: CacheEntry) => boolean,
): Promise<string[]> {
  const keys: string[] = []
  let cursor = await transaction.objectStore('entries').openCursor()
  for (; cursor; cursor = await cursor.continue()) if (isDoomed(cursor.value)) keys.push(cursor.key as string)
  for (const key of keys) await removeEntries(transaction, key)
  return keys
}

export async function removeGroup(transaction: Transaction, group: string): Promise<void> {
  const usages = transaction.objectStore('usage')
  const [keys, rows] = await Promise.all([usages.getAllKeys(), usages.getAll() as Promise<Usage[]>])
  for (const [index, key] of keys.entries()) {
    const groups = rows[index]?.groups ?? (await noteGroups(transaction, `${key}`, rows[index]))
    if (groups.includes(group)) await removeEntries(transaction, key)
  }
}

async function noteGroups(
  transaction: Transaction,
  key: string,
  usage: Usage | undefined,
): Promise<string[]> {
  const entry = await transaction.objectStore('entries').get(key)
  const groups = groupsOfAll(key, entry)
  await transaction.objectStore('usage').put({ ...usage, groups }, key)
  return groups
}

export async function removeAll(transaction: Transaction): Promise<void> {
  await Promise.all([
    transaction.objectStore('entries').clear(),
    transaction.objectStore('usage').clear(),
    transaction.objectStore('state').delete('totals'),
  ])
}

/** Removes the least recently used entries until `bytes` are freed. */
export async function evict(transaction: Transaction, bytes: number): Promise<void> {
  const usages = transaction.objectStore('usage')
  let cursor = await usages.index('usedAt').openCursor()
  let count = 0
  let freed = 0
  while (cursor && freed < bytes) {
    const key = cursor.primaryKey
    count++
    freed += cursor.value.bytes
    const [next] = await Promise.all([
      cursor.continue(),
      usages.delete(key),
      transaction.objectStore('entries').delete(key),
    ])
    cursor = next
  }
  // With nothing left, totals that someone else's edit put out of step start again from zero.
  if (cursor) await addToTotals(transaction, -count, -freed)
  else await removeAll(transaction)
}

/** Records when each key was last used. Keys that are gone stay gone. */
async function recordUses(transaction: Transaction, uses: [key: string, usedAt: number][]): Promise<void> {
  const usages = transaction.objectStore('usage')
  await Promise.all(
    uses.map(async ([key, usedAt]) => {
      const usage = await usages.get(key)
      if (usage?.usedAt < usedAt) await usages.put({ ...usage, usedAt }, key)
    }),
  )
}

/** When keys were last used. A write on every hit would slow the hits, so uses are gathered and written together. */
interface RecentUses {
  add(key: string): void
  /** Writes the gathered uses early, for an eviction that must know of them. */
  save(transaction: Transaction): Promise<void>
}

const SAVE_DELAY = 2000

export function gatherUses(connection: Connection): RecentUses {
  const uses = new Map<string, number>()

  function save(transaction: Transaction): Promise<void> {
    const gathered = [...uses]
    uses.clear()
    return recordUses(transaction, gathered)
  }

  function saveIfAny(): void {
    if (uses.size > 0) connection.change(['usage'], save).catch(() => uses.clear())
  }

  function add(key: string): void {
    if (uses.size === 0) setTimeout(saveIfAny, SAVE_DELAY)
    uses.set(key, stamp())
  }

  return { add, save }
}
