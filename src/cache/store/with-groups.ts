import { isPromise } from '../../runtime/guards.js'
import type { CacheStore } from './contract.js'
import { type CacheEntry, ENTRY_VERSION, type Variant, variantsOf, weigh } from './entry.js'
import {
  type Generation,
  type GenerationRecords,
  keepCurrent,
  loadOrCreate,
  RECORD_TTL,
  reducedTo,
  startGeneration,
} from './generations.js'
import { groupsOf, groupsOfAll } from './membership.js'

// One for each store, since the caches over a store know by its identity that they share it.
const wrappers = new WeakMap<CacheStore, CacheStore>()

/** Gives groups to a store that knows nothing of them. Each group's generation is an entry in that store. */
export function withGroups(store: CacheStore): CacheStore {
  if (store.deleteGroup) return store
  const wrapper = wrappers.get(store) ?? wrap(store)
  wrappers.set(store, wrapper)
  return wrapper
}

function wrap(store: CacheStore): CacheStore {
  const records: GenerationRecords = {
    async load(name) {
      const [record] = variantsOf(await store.read(name))
      return record && { id: record.statusText, startedAt: record.requestedAt }
    },
    async save(name, generation) {
      const entry = toEntry(generation)
      await store.write(name, entry, { ttl: RECORD_TTL, bytes: weigh(name, entry) })
    },
  }

  /** An entry in no group passes as it is, and at once. */
  function current(
    key: string,
    entry: CacheEntry | undefined,
    load: GenerationRecords['load'],
  ): CacheEntry | undefined | Promise<CacheEntry | undefined> {
    if (!entry || groupsOfAll(key, entry).length === 0) return entry
    const namesOf = (variant: Variant): string[] => groupsOf(key, variant).map(recordKey)
    return keepCurrent(variantsOf(entry), namesOf, load).then((variants) => reducedTo(entry, variants))
  }

  return {
    read: (key) => andThen(store.read(key), (entry) => current(key, entry, records.load)),
    write(key, entry, hints) {
      const labelled = current(key, entry, (name) => loadOrCreate(records, name))
      return andThen(labelled, (kept) => (kept ? store.write(key, kept, hints) : store.delete(key)))
    },
    delete: (key) => store.delete(key),
    deleteGroup: (group) => startGeneration(records, recordKey(group), () => store.delete(recordKey(group))),
    ...(store.clear && { clear: (prefix) => store.clear?.(prefix) }),
    writeInterval: store.writeInterval,
  }
}

function andThen<Value, Result>(
  value: Value | Promise<Value>,
  next: (value: Value) => Result | Promise<Result>,
): Result | Promise<Result> {
  return isPromise(value) ? Promise.resolve(value).then(next) : next(value)
}

function recordKey(group: string): string {
  return `https://fetchcoil.invalid/v1/groups/${encodeURIComponent(group)}`
}

/** A whole variant, since a store may keep only the fields that it knows. No request matches its selector. */
function toEntry({ id, startedAt }: Generation): CacheEntry {
  const record: Variant = {
    status: 204,
    statusText: id,
    headers: [],
    body: new Uint8Array(),
    selector: [[':context', 'generation']],
    requestedAt: startedAt,
    bornAt: startedAt,
    freshness: {
      lifetime: 0,
      staleWhileRevalidate: 0,
      staleIfError: 0,
      noCache: true,
      mustRevalidate: true,
      immutable: false,
    },
  }
  return { version: ENTRY_VERSION, variants: [record] }
}
