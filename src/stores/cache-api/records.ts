// The records of generations. Workers cannot list a cache, so these are the only way to drop more than one entry.
import { type GenerationRecords, newGeneration, RECORD_TTL } from '../../cache/store/index.js'
import { exclusively } from '../../runtime/exclusively.js'
import { formatGeneration, parseGeneration } from '../generations/names.js'
import { type Prefixes, parsePrefixes, withCleared } from '../generations/prefixes.js'
import { hashOf } from '../key-value/key-name.js'
import { RECORDS, ROOT, type WebCache, wrap } from './web-cache.js'

const PREFIXES_URL = `${ROOT}marks`

export function recordsIn(open: () => Promise<WebCache>): GenerationRecords {
  return {
    async load(name) {
      const cache = await open()
      const response = await cache.match(RECORDS + (await hashOf(name)))
      return parseGeneration(await response?.text())
    },
    async save(name, generation) {
      const cache = await open()
      await cache.put(RECORDS + (await hashOf(name)), wrap(formatGeneration(generation), RECORD_TTL))
    },
  }
}

/** No label matches a record that is gone, so this drops every entry that depends on it. */
export async function deleteRecord(cache: WebCache, name: string): Promise<void> {
  await cache.delete(RECORDS + (await hashOf(name)))
}

/** Drops every entry, with no write. */
export async function deletePrefixes(cache: WebCache): Promise<void> {
  await exclusively(PREFIXES_URL, () => cache.delete(PREFIXES_URL))
}

/** The first is the empty prefix: if the record is evicted, every entry goes with it, and none comes back. */
export async function readPrefixes(cache: WebCache): Promise<Prefixes | undefined> {
  const response = await cache.match(PREFIXES_URL)
  const prefixes = parsePrefixes(await response?.text())
  return prefixes[0]?.[0] === '' ? prefixes : undefined
}

export async function readOrStartPrefixes(cache: WebCache): Promise<Prefixes> {
  const start = (): Promise<Prefixes> => save(cache, withCleared([], '', newGeneration(0)))
  const found = await readPrefixes(cache)
  return found ?? exclusively(PREFIXES_URL, async () => (await readPrefixes(cache)) ?? start())
}

export async function recordClear(cache: WebCache, prefix: string): Promise<void> {
  const generation = newGeneration()
  await exclusively(PREFIXES_URL, async () => {
    const before = await readPrefixes(cache)
    await save(cache, withCleared(before ?? [], before ? prefix : '', generation))
  })
}

async function save(cache: WebCache, prefixes: Prefixes): Promise<Prefixes> {
  await cache.put(PREFIXES_URL, wrap(JSON.stringify(prefixes), RECORD_TTL))
  return prefixes
}
