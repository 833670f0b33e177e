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
