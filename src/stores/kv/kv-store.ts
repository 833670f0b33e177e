import { type CacheStore, newGeneration } from '../../cache/store/index.js'
import { check } from '../../runtime/check.js'
import { exclusively } from '../../runtime/lease.js'
import { sleep } from '../../runtime/timers.js'
import { formatGeneration, parseGeneration, RECORD_FORMAT, sharedNames } from '../generations/names.js'
import { generationOf, type Prefixes, parsePrefixes, withCleared } from '../generations/prefixes.js'
import { withGenerations } from '../generations/with-generations.js'
import { decodeEntry, decodeRecord, encodeEntry } from '../key-value/entry-bytes.js'
import { hashOf, type KeyPrefixOptions, rootOf } from '../key-value/key-name.js'

/** With the longest root and a hash, this stays within KV's 512 bytes. */
const READABLE_LENGTH = 360
const MAX_VALUE_BYTES = 25 * 2 ** 20

/** A store in Workers KV, which all of a Worker's locations share. */
export function kvStore(namespace: KvBinding, options: KeyPrefixOptions = {}): CacheStore {
  const isBinding = (['get', 'put', 'delete', 'list'] as const).every(
    (method) => typeof namespace?.[method] === 'function',
  )
  check(isBinding, 'kvStore namespace', 'a KV binding, such as env.CACHE')
  const root = rootOf('kvStore', options)
  const recordRoot = rootOf('kvStore', options, RECORD_FORMAT)
  const prefixesName = `${recordRoot}prefixes`
  let lastSaved: Prefixes = []

  // The start of the key lets a prefix be listed, and the hash keeps long keys apart.
  const startOf = (key: string): string => root + key.slice(0, READABLE_LENGTH).replace(/[^!-~]/g, '_')
  const nameOf = async (key: string): Promise<string> => `${startOf(key)}|${await hashOf(key)}`
  const recordNameOf = async (name: string): Promise<string> => recordRoot + (await hashOf(name))
  const loadPrefixes = async (): Promise<Prefixes> => parsePrefixes(await readText(namespace, prefixesName))

  async function remove(key: string): Promise<void> {
    const name = await nameOf(key)
    await insist(() => namespace.delete(name))
  }

  async function recordClear(prefix: string): Promise<void> {
    const generation = newGeneration()
    const save = async (): Promise<void> => {
      // KV may not yet show even this store's last clear.
      const prefixes = withCleared(union(await loadPrefixes(), lastSaved), prefix, generation)
      await writeText(namespace, prefixesName, JSON.stringify(prefixes))
      lastSaved = prefixes
    }
    await exclusively(prefixesName, () => insist(save))
  }

  return withGenerations({
    evicts: false,
    checksPrefixes: false,
    writeInterval: WRITE_INTERVAL,
    records: {
      load: async (name) => parseGeneration(await readText(namespace, await recordNameOf(name))),
      async save(name, generation) {
        const recordName = await recordNameOf(name)
        await insist(() => writeText(namespace, recordName, formatGeneration(generation)))
      },
    },
    loadPrefix: async (key) => generationOf(await loadPrefixes(), key),
    read: async (key) => decodeEntry(key, await namespace.get(await nameOf(key), 'arrayBuffer')),
    async write(key, entry, { ttl }) {
      const bytes = await encodeEntry(key, entry)
      if (bytes.length > MAX_VALUE_BYTES) {
        // What this write was to replace is out of date.
        await remove(key)
        throw new RangeError('fetchcoil: the entry is over the 25 MiB that KV holds: lower maxEntryBytes')
      }
      await namespace.put(await nameOf(key), bytes, expiryOf(ttl))
    },
    delete: remove,
    clear: (prefix) => recordClear(prefix).finally(() => deleteSome(namespace, startOf(prefix))),
    // Here a missing record means that nothing was invalidated, so the entries themselves must go.
    deleteDependents: (name, prefix) =>
      deleteSomeWhere(namespace, startOf(prefix), (value) => {
        const { key, variants } = decodeRecord(value)
        return variants.some((variant) => sharedNames(key, variant).includes(name))
      }),
  })
}

function union(stored: Prefixes, own: Prefixes): Prefixes {
  const unseen = own.filter(([, id]) => !stored.some(([, other]) => other === id))
  return [...stored, ...unseen].sort(([, , first = 0], [, , second = 0]) => first - second)
}

// Workers KV, and its limits.

/** The part of a Workers KV binding that the store uses. */
interface KvBinding {
  get(key: string, type: 'arrayBuffer'): Promise<ArrayBuffer | null>
  put(key: string, value: Uint8Array<ArrayBuffer>, options: { expirationTtl: number }): Promise<unknown>
  delete(key: string): Promise<unknown>
  list(options: {
    prefix: string
    cursor?: string
  }): Promise<{ keys: { name: string }[]; list_complete: boolean; cursor?: string }>
}

const WRITE_INTERVAL = 1000
const SHORTEST_TTL_SECONDS = 60
/** KV counts its expiry time in 32 bits. */
const LONGEST_TTL_SECONDS = 365 * 86_400
/** A request has 1,000 operations, and most of them are the Worker's own to spend. */
const MAX_LISTED = 400
/** A Worker has six connections, and an entry may be large. */
const READS_AT_ONCE = 6

function expiryOf(ttl: number): { expirationTtl: number } {
  const seconds = Math.max(Math.ceil(ttl / 1000), SHORTEST_TTL_SECONDS)
  return { expirationTtl: Math.min(seconds, LONGEST_TTL_SECONDS) }
}

async function readText(namespace: KvBinding, name: string): Promise<string | undefined> {
  const bytes = await namespace.get(name, 'arrayBuffer')
  return bytes ? new TextDecoder().decode(bytes) : undefined
}

/** It is kept for as long as any entry can be. */
async function writeText(namespace: KvBinding, name: string, text: string): Promise<void> {
  await namespace.put(name, new TextEncoder().encode(text), { expirationTtl: LONGEST_TTL_SECONDS })
}

/** KV refuses a key that another isolate has just written. A lost entry is a miss, but a lost invalidation is not. */
async function insist(change: () => Promise<unknown>): Promise<void> {
  try {
    await change()
  } catch {
    await sleep(WRITE_INTERVAL)
    await change()
  }
}

/** Deletes the first keys under `prefix`, as far as KV lets it. The rest are left to expire. */
async function deleteSome(namespace: KvBinding, prefix: string): Promise<void> {
  const names = await listSome(namespace, prefix)
  await Promise.allSettled(names.map((name) => namespace.delete(name)))
}

/** As `deleteSome`, but only those keys whose value `isDoomed` picks. KV allows far more reads than deletes. */
async function deleteSomeWhere(
  namespace: KvBinding,
  prefix: string,
  isDoomed: (value: ArrayBuffer) => boolean,
): Promise<void> {
  const names = await listSome(namespace, prefix)
  const visit = async (name: string): Promise<void> => {
    const value = await namespace.get(name, 'arrayBuffer')
    if (value && isDoomed(value)) await namespace.delete(name)
  }
  while (names.length > 0) await Promise.allSettled(names.splice(0, READS_AT_ONCE).map(visit))
}

async function listSome(namespace: KvBinding, prefix: string): Promise<string[]> {
  const names: string[] = []
  let cursor: string | undefined
  do {
    const page = await namespace.list({ prefix, ...(cursor && { cursor }) }).catch(() => undefined)
    if (!page) break
    names.push(...page.keys.map(({ name }) => name))
    cursor = page.list_complete ? undefined : page.cursor
  } while (cursor && names.length < MAX_LISTED)
  return names.slice(0, MAX_LISTED)
}
