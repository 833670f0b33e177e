import {
  type CacheEntry,
  type CacheStore,
  type Generation,
  type GenerationRecords,
  isPartitionsPrefix,
  keepCurrent,
  loadAll,
  loadOrCreate,
  reducedTo,
  startGeneration,
  type Variant,
  type VariantHead,
  type WriteHints,
  withLabels,
} from '../../cache/store/index.js'
import { groupName, keyName, partitionsName, sharedNames } from './names.js'

/** Fields that each answer brings anew. */
const PER_RESPONSE = [
  'date',
  'expires',
  'server-timing',
  'traceresponse',
  'cf-ray',
  'x-request-id',
  'x-amzn-requestid',
  'x-runtime',
  'x-response-time',
]

/** A backend of the edge: it has no transactions, and each operation is billed. */
export interface EdgeBackend {
  readonly records: GenerationRecords
  /** Whether it may lose a record before its time. */
  readonly evicts: boolean
  /** Whether `read` itself leaves out what was cleared by prefix. */
  readonly checksPrefixes: boolean
  readonly writeInterval?: number
  read(key: string): Promise<CacheEntry | undefined>
  write(key: string, entry: CacheEntry, hints: WriteHints): Promise<void>
  delete(key: string): Promise<void>
  clear(prefix: string): Promise<void>
  /** Drops, with no write, the variants that depend on the record `name`. Their keys start with `prefix`. */
  deleteDependents(name: string, prefix: string): Promise<void>
  /** The generation that the last clear over `key` started. */
  loadPrefix(key: string, isForWrite: boolean): Promise<Generation | undefined>
}

export function prefixName(key: string): string {
  return `${key} (prefix)`
}

/**
 * Nothing here can stop a late write, so each invalidation leaves a record, and each hit is checked against those.
 * What was written in spite of an invalidation is thus served only until the reader can see its record.
 */
export function withGenerations(backend: EdgeBackend): CacheStore {
  const { records } = backend

  function loader(key: string, isForWrite: boolean): GenerationRecords['load'] {
    return (name) => {
      if (name === prefixName(key)) return backend.loadPrefix(key, isForWrite)
      // A key's own entry is deleted as well, so the loss of that record brings nothing back.
      const mustExist = isForWrite && backend.evicts && name !== keyName(key)
      return mustExist ? loadOrCreate(records, name) : records.load(name)
    }
  }

  function current(
    key: string,
    variants: readonly Variant[],
    own: string[],
    isForWrite = false,
  ): Promise<Variant[]> {
    return keepCurrent(variants, (variant) => [...own, ...sharedNames(key, variant)], loader(key, isForWrite))
  }

  /** A variant that no cache has labelled is written by hand, and counts from now whatever its age. */
  async function labelAsNew(key: string, variant: Variant): Promise<Variant> {
    if (variant.labels) return variant
    const names = [keyName(key), prefixName(key), ...sharedNames(key, variant)]
    return withLabels(variant, names, await loadAll(names, loader(key, true)))
  }

  function end(name: string, prefix: string): Promise<void> {
    return startGeneration(records, name, () => backend.deleteDependents(name, prefix))
  }

  return {
    async read(key) {
      const entry = await backend.read(key)
      const own = backend.checksPrefixes ? [keyName(key)] : [keyName(key), prefixName(key)]
      return entry && reducedTo(entry, await current(key, entry.variants, own))
    },
    async write(key, entry, hints) {
      const variants = await Promise.all(entry.variants.map((variant) => labelAsNew(key, variant)))
      await backend.write(key, { ...entry, variants }, hints)
    },
    async delete(key) {
      await Promise.all([startGeneration(records, keyName(key)), backend.delete(key)])
    },
    clear: (prefix) =>
      isPartitionsPrefix(prefix) ? end(partitionsName(prefix), prefix) : backend.clear(prefix),
    // The `key` option may give a member any key.
    deleteGroup: (group) => end(groupName(group), ''),
    writeInterval: backend.writeInterval,
    coordination: {
      isBilled: true,
      isWorthWriting,
      check: (key, variants) => current(key, variants, [keyName(key), prefixName(key)]),
      // The key's own record is left to the readers, which saves a call on every miss.
      label: (key, variants) => current(key, variants, [prefixName(key)], true),
    },
  }
}

/**
 * Whether a validation has changed anything that a later request could tell. It has not, if the response must be
 * validated again before any use, and is not about to expire from the store.
 */
function isWorthWriting(renewed: VariantHead, stored: Variant, keepStale: number): boolean {
  const { lifetime, noCache, staleWhileRevalidate, staleIfError } = renewed.freshness
  const isEverServedAsItIs = !noCache && lifetime + staleWhileRevalidate + staleIfError > 0
  const isExpiring = renewed.bornAt - stored.bornAt > keepStale / 2
  return isEverServedAsItIs || isExpiring || lastingPartOf(renewed) !== lastingPartOf(stored)
}

function lastingPartOf({ headers, selector, freshness }: VariantHead): string {
  const lasting = headers.filter(([name]) => !PER_RESPONSE.includes(name))
  return JSON.stringify([lasting, selector, freshness])
}
