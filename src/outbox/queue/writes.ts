import { type Transaction, transact } from './database.js'
import { keyOf, type Queue, type StoredBody, type StoredWrite } from './format.js'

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

/** Spares a sender from stepping over the same refused writes before each send. */
export interface Bookmark {
  /** No write before this one waits, unless one was resent. */
  lastRefused?: StoredWrite | undefined
}

/** The oldest write that waits. */
export async function firstWaiting(
  transaction: Transaction,
  queue: Queue,
  bookmark: Bookmark = {},
): Promise<StoredWrite | undefined> {
  const marked = bookmark.lastRefused && (await findWrite(transaction, bookmark.lastRefused.id))
  let cursor = await transaction.objectStore('writes').index('queue').openCursor(keyOf(queue))
  if (marked?.refusal && cursor?.value.refusal && cursor.primaryKey < marked.position) {
    cursor = await cursor.continuePrimaryKey(marked.queue, marked.position)
  }
  for (; cursor?.value.refusal; cursor = await cursor.continue()) bookmark.lastRefused = cursor.value
  return cursor?.value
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
