// How entries are invalidated without being found and deleted. What they depend on, such as a group, has a small
// record of its current generation. An invalidation starts a new one, and a variant counts only in the generations
// that it is labelled with.
import { isPromise } from '../../runtime/check.js'
import { exclusively } from '../../runtime/lease.js'
import { randomId } from '../../runtime/random.js'
import type { CacheStore } from './contract.js'
import { type CacheEntry, ENTRY_VERSION, recordVariant, type Variant, variantsOf, weigh } from './entry.js'
import { groupsOf, groupsOfAll } from './membership.js'
import { stamp } from './stamp.js'

export interface Generation {
  readonly id: string
  /** When an invalidation started it, in epoch milliseconds, or 0 if none did. */
  readonly startedAt: number
}

/** By the name of what is invalidated. */
export type Generations = ReadonlyMap<string, Generation | undefined>
type NamesOf = (variant: Variant) => string[]

export interface GenerationRecords {
  load(name: string): Promise<Generation | undefined>
  save(name: string, generation: Generation): Promise<void>
}

/** A record must outlast the entries that it hides. */
export const RECORD_TTL: number = 365 * 86_400_000

export function newGeneration(startedAt: number = stamp()): Generation {
  return { id: randomId(), startedAt }
}

/** A label decides whatever the clocks say. A variant that has none is judged by when it was asked for. */
export function isCurrent(variant: Variant, names: string[], generations: Generations): boolean {
  return names.every((name) => {
    const { id = '', startedAt = 0 } = generations.get(name) ?? {}
    const label = variant.labels?.[name]
    return label === undefined ? variant.requestedAt > startedAt : label === id
  })
}

export function withLabels(variant: Variant, names: string[], generations: Generations): Variant {
  const labels = Object.fromEntries(names.map((name) => [name, generations.get(name)?.id ?? '']))
  return { ...variant, labels: { ...labels, ...variant.labels } }
}

export async function loadAll(names: string[], load: GenerationRecords['load']): Promise<Generations> {
  return new Map(
    await Promise.all([...new Set(names)].map(async (name) => [name, await load(name)] as const)),
  )
}

/** The variants that no invalidation has ended, each labelled with its generations. */
export async function keepCurrent(
  variants: readonly Variant[],
  namesOf: NamesOf,
  load: GenerationRecords['load'],
): Promise<Variant[]> {
  const generations = await loadAll(variants.flatMap(namesOf), load)
  return variants
    .filter((variant) => isCurrent(variant, namesOf(variant), generations))
    .map((variant) => withLabels(variant, namesOf(variant), generations))
}

/** The entry with only `variants`, or none if it had some and has lost them all. */
export function reducedTo(entry: CacheEntry, variants: readonly Variant[]): CacheEntry | undefined {
  return variants.length === 0 && entry.variants.length > 0 ? undefined : { ...entry, variants }
}

/** For a backend that evicts. No label matches a record that is gone, so its loss brings nothing back. */
export function loadOrCreate(records: GenerationRecords, name: string): Promise<Generation> {
  return exclusively(name, async () => {
    const found = await records.load(name)
    if (found) return found
    const first = newGeneration(0)
    await records.save(name, first)
    return first
  })
}

/**
 * A full store takes no record, but still deletes, so `deleteInstead` is to drop what is stored now. The error stands:
 * only a record also stops a response that another process is still fetching.
 */
export function startGeneration(
  records: GenerationRecords,
  name: string,
  deleteInstead?: () => unknown,
): Promise<void> {
  const generation = newGeneration()
  return exclusively(name, async () => {
    try {
      await records.save(name, generation)
    } catch (error) {
      await deleteInstead?.()
      throw error
    }
  })
}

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
      const record = recordVariant('generation', generation.id, generation.startedAt)
      const entry = { version: ENTRY_VERSION, variants: [record] }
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
