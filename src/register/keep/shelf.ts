// Changes what is kept, in step with other tabs. A piece lives while the list names it, or its download goes on.
import {
  type KeptList,
  type KeptRecord,
  keptCacheName,
  listKey,
  PIECE_BYTES,
  pieceKey,
  readRecords,
} from '../../protocol/kept.js'
import { randomId } from '../../runtime/random.js'

export interface Shelf {
  /** Runs `work` with what makes the ids of new files. Their pieces are safe until it ends, or its tab closes. */
  reserve<T>(work: (newId: () => string) => Promise<T>): Promise<T>
  putPiece(id: string, index: number, piece: Response): Promise<void>
  /** Replaces the list in one step. */
  change(edit: (records: readonly KeptRecord[]) => readonly KeptRecord[]): Promise<void>
  /** Deletes the pieces first, since a full disk has no room for a new list until then. */
  remove(isUnwanted: (record: KeptRecord) => boolean): Promise<void>
  /** Deletes the pieces that belong to no file, and gives the files that have all of theirs. */
  tidy(): Promise<KeptRecord[]>
}

export async function openShelf(scope: string): Promise<Shelf> {
  const name = keptCacheName(scope)
  const cache = await caches.open(name)
  const { locks } = navigator
  const lockOf = (reservation = ''): string => `${name} ${reservation}`
  const reservationOf = (key: string): string | undefined => /([^/.]+)\.\d+\/\d+$/.exec(key)?.[1]
  const deleteAll = (keys: string[]): Promise<unknown> => Promise.all(keys.map((key) => cache.delete(key)))

  function keysOf({ id, bytes }: KeptRecord): string[] {
    const length = Math.max(Math.ceil(bytes / PIECE_BYTES), 1)
    return Array.from({ length }, (_, index) => pieceKey(scope, id, index))
  }

  async function write(files: readonly KeptRecord[]): Promise<void> {
    await cache.put(listKey(scope), new Response(JSON.stringify({ version: 1, files } satisfies KeptList)))
  }

  async function remove(isUnwanted: (record: KeptRecord) => boolean): Promise<void> {
    const records = await readRecords(scope)
    await deleteAll(records.filter(isUnwanted).flatMap(keysOf))
    // If this fails, the list names files without pieces, which count for nothing.
    await write(records.filter((record) => !isUnwanted(record))).catch(() => {})
  }

  async function tidy(): Promise<KeptRecord[]> {
    const stored = new Set((await cache.keys()).map(({ url }) => url))
    stored.delete(listKey(scope))
    // After the keys, so that a download which has written one is either under way or over.
    const { held = [] } = await locks.query()
    const isUnderWay = (key: string): boolean => held.some((lock) => lock.name === lockOf(reservationOf(key)))
    const whole = (await readRecords(scope)).filter((record) =>
      keysOf(record).every((key) => stored.has(key)),
    )
    const needed = new Set(whole.flatMap(keysOf))
    await deleteAll([...stored].filter((key) => !needed.has(key) && !isUnderWay(key)))
    return whole
  }

  return {
    reserve(work) {
      const reservation = randomId()
      let count = 0
      return locks.request(lockOf(reservation), () => work(() => `${reservation}.${count++}`))
    },
    putPiece: (id, index, piece) => cache.put(pieceKey(scope, id, index), piece),
    change: (edit) => locks.request(name, async () => write(edit(await readRecords(scope)))),
    remove: (isUnwanted) => locks.request(name, () => remove(isUnwanted)),
    tidy: () => locks.request(name, tidy),
  }
}
