import { checkNumbers } from '../../runtime/check.js'
import type { CacheStore, StoreStats, WriteHints } from './contract.js'
import type { CacheEntry } from './entry.js'
import { groupsOfAll, isPartitionsPrefix, partitionsPrefixOf } from './membership.js'

export interface MemoryStoreOptions {
  /** Past this, the least recently used entries go. Default: 32 MiB. */
  maxBytes?: number | undefined
}

export interface MemoryStore extends CacheStore {
  read(key: string): CacheEntry | undefined
  clear(prefix?: string): void
  deleteGroup(group: string): void
  stats(): StoreStats
}

/** A link in the ring that runs from the least to the most recently used. */
interface Slot {
  readonly key: string
  readonly entry?: CacheEntry
  readonly bytes: number
  /** The names of the sets that it is in. */
  readonly sets: string[]
  older: Slot
  newer: Slot
}

export function memoryStore({ maxBytes = 32 * 2 ** 20 }: MemoryStoreOptions = {}): MemoryStore {
  checkNumbers('memoryStore', { maxBytes })
  // A Map's own order would do, but in V8 moving one key to the end again and again costs more in a larger Map.
  const slots = new Map<string, Slot>()
  // By group, and by the prefix of a URL's partitions, so that neither is searched for.
  const members = new KeySets()
  const ends = {} as Slot
  ends.older = ends
  ends.newer = ends
  let total = 0

  function unlink({ older, newer }: Slot): void {
    older.newer = newer
    newer.older = older
  }

  function linkAsNewest(slot: Slot): void {
    slot.older = ends.older
    slot.newer = ends
    ends.older.newer = slot
    ends.older = slot
  }

  function remove(key: string): void {
    const slot = slots.get(key)
    if (!slot) return
    unlink(slot)
    slots.delete(key)
    for (const name of slot.sets) members.delete(name, key)
    total -= slot.bytes
  }

  return {
    read(key: string): CacheEntry | undefined {
      const slot = slots.get(key)
      if (!slot) return undefined
      unlink(slot)
      linkAsNewest(slot)
      return slot.entry
    },
    write(key: string, entry: CacheEntry, { bytes }: WriteHints): void {
      remove(key)
      if (bytes > maxBytes) return
      const sets = setsOf(key, entry)
      for (const name of sets) members.add(name, key)
      const slot = { key, entry, bytes, sets, older: ends, newer: ends }
      slots.set(key, slot)
      linkAsNewest(slot)
      total += bytes
      while (total > maxBytes) remove(ends.newer.key)
    },
    delete: remove,
    clear(prefix = ''): void {
      const candidates = isPartitionsPrefix(prefix) ? members.keysOf(prefix) : slots.keys()
      for (const key of candidates) if (key.startsWith(prefix)) remove(key)
    },
    deleteGroup(group: string): void {
      for (const key of members.keysOf(group)) remove(key)
    },
    stats: (): StoreStats => ({ entries: slots.size, bytes: total }),
  }
}

function setsOf(key: string, entry: CacheEntry): string[] {
  const prefix = partitionsPrefixOf(key)
  const groups = groupsOfAll(key, entry)
  return prefix === undefined ? groups : [prefix, ...groups]
}

/** For each name, a set of keys. An empty set takes no room. */
class KeySets {
  readonly #sets = new Map<string, Set<string>>()

  add(name: string, key: string): void {
    this.#sets.set(name, (this.#sets.get(name) ?? new Set<string>()).add(key))
  }

  delete(name: string, key: string): void {
    const keys = this.#sets.get(name)
    keys?.delete(key)
    if (keys?.size === 0) this.#sets.delete(name)
  }

  keysOf(name: string): Iterable<string> {
    return this.#sets.get(name) ?? []
  }
}
