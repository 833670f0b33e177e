import { type CacheStore, newGeneration } from '../../cache/store/index.js'
import { check } from '../../runtime/check.js'
import { exclusively } from '../../runtime/exclusively.js'
import { formatGeneration, parseGeneration, RECORD_FORMAT, sharedNames } from '../generations/names.js'
import { generationOf, type Prefixes, parsePrefixes, withCleared } from '../generations/prefixes.js'
import { withGenerations } from '../generations/with-generations.js'
import { decodeEntry, decodeRecord, encodeEntry } from '../key-value/entry-bytes.js'
import { hashOf, type KeyPrefixOptions, rootOf } from '../key-value/key-name.js'
import {
  deleteSome,
  deleteSomeWhere,
  expiryOf,
  insist,
  type KvBinding,
  readText,
  WRITE_INTERVAL,
  writeText,
} from './binding.js'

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
