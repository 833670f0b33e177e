import {
  type CacheEntry,
  type CacheStore,
  type Generation,
  RECORD_TTL,
  type WriteHints,
} from '../../cache/store/index.js'
import { discard } from '../../client/index.js'
import { joinBytes, sha, toHex } from '../../runtime/bytes.js'
import { check } from '../../runtime/check.js'
import { isDeno } from '../../runtime/detect.js'
import { isObject, isPromise } from '../../runtime/guards.js'
import { generationOf } from '../generations/prefixes.js'
import { prefixName, withGenerations } from '../generations/with-generations.js'
import { bodiesOffset, decodeEntry, encodeEntry } from '../key-value/entry-bytes.js'
import { hashOf } from '../key-value/key-name.js'
import {
  BODIES,
  BODIES_HEADER,
  canSweep,
  deleteIfAllOurs,
  deletePrefixes,
  deleteRecord,
  ENTRIES,
  GENERATION_HEADER,
  headersAt,
  isUnexpired,
  readOrStartPrefixes,
  readPrefixes,
  recordClear,
  recordsIn,
  sweep,
  sweepIfDue,
  type WebCache,
  wrap,
} from './web-cache.js'

const DEFAULT_NAME = 'fetchcoil'

/** A store in the Cache API. Default: the cache named `fetchcoil`. */
export function cacheApiStore(cache?: WebCache | PromiseLike<WebCache>): CacheStore {
  const isValid = cache === undefined || isPromise(cache) || (isObject(cache) && 'put' in cache)
  check(isValid, 'cacheApiStore cache', 'a Cache, or a promise of one')

  // Opened each time: on workerd, the promise of a request that has ended may never settle.
  async function open(): Promise<WebCache> {
    if (cache) return cache
    check(globalThis.caches, 'cacheApiStore', 'given a cache where the runtime has no Cache API')
    return caches.open(DEFAULT_NAME)
  }

  return withGenerations({
    evicts: true,
    checksPrefixes: true,
    records: recordsIn(open),
    loadPrefix: async (key, isForWrite) => loadPrefix(await open(), key, isForWrite),
    read: async (key) => read(await open(), key),
    write: async (key, entry, hints) => write(await open(), key, entry, hints),
    async delete(key) {
      const opened = await open()
      await opened.delete(await urlOf(key))
    },
    deleteDependents: async (name) => deleteRecord(await open(), name),
    async clear(prefix) {
      // A sweep visits every entry, too much for each prefix. Those entries stay until they expire.
      const freesRoom = !prefix && canSweep(await open())
      if (freesRoom && !cache && isDeno()) await deleteIfAllOurs(DEFAULT_NAME)
      const opened = await open()
      await recordClear(opened, prefix).catch(() => clearWhenFull(opened))
      if (freesRoom) await sweep(opened)
    },
  })
}

/** A full cache takes no record. So every entry goes, which may make room for one. */
async function clearWhenFull(cache: WebCache): Promise<void> {
  await deletePrefixes(cache)
  if (canSweep(cache)) await sweep(cache)
  await recordClear(cache, '')
}

async function urlOf(key: string): Promise<string> {
  return ENTRIES + (await hashOf(key))
}

async function loadPrefix(
  cache: WebCache,
  key: string,
  isForWrite: boolean,
): Promise<Generation | undefined> {
  const prefixes = isForWrite ? await readOrStartPrefixes(cache) : await readPrefixes(cache)
  return generationOf(prefixes ?? [], key)
}

async function read(cache: WebCache, key: string): Promise<CacheEntry | undefined> {
  const response = await cache.match(await urlOf(key))
  if (!response) return undefined
  const generation = isUnexpired(response.headers) ? await loadPrefix(cache, key, false) : undefined
  const isCurrent = response.headers.get(GENERATION_HEADER) === generation?.id
  if (isCurrent) return decodeEntry(key, await readWhole(cache, response))
  discard(response)
  return undefined
}

async function write(cache: WebCache, key: string, entry: CacheEntry, { ttl }: WriteHints): Promise<void> {
  const label = entry.variants[0]?.labels?.[prefixName(key)]
  const generation = label ?? (await loadPrefix(cache, key, true))?.id ?? ''
  const { rest, headers } = await putBodiesApart(cache, await encodeEntry(key, entry))
  await cache.put(await urlOf(key), wrap(rest, ttl, { ...headers, [GENERATION_HEADER]: generation }))
  if (canSweep(cache)) await sweepIfDue(cache)
}

// Deno leaves a file behind for every put. So there a large body lies apart from its entry, under its own hash, and
// an entry that is renewed does not write it again.

const SMALLEST_APART = 16 * 1024

/** Stores the bodies apart if that is worth it. Gives what is left to store, and the header that leads to them. */
async function putBodiesApart(
  cache: WebCache,
  bytes: Uint8Array<ArrayBuffer>,
): Promise<{ rest: Uint8Array<ArrayBuffer>; headers?: Record<string, string> }> {
  const offset = bodiesOffset(bytes)
  const bodies = bytes.subarray(offset)
  // Only a sweep removes them.
  if (!isDeno() || !canSweep(cache) || bodies.length < SMALLEST_APART) return { rest: bytes }
  const url = BODIES + toHex(await sha(bodies))
  if (!(await headersAt(cache, url))) await cache.put(url, wrap(bodies, RECORD_TTL))
  return { rest: bytes.subarray(0, offset), headers: { [BODIES_HEADER]: url } }
}

async function readWhole(cache: WebCache, entry: Response): Promise<Uint8Array | undefined> {
  const start = new Uint8Array(await entry.arrayBuffer())
  const url = entry.headers.get(BODIES_HEADER)
  if (url === null) return start
  const bodies = await cache.match(url)
  return bodies && joinBytes([start, new Uint8Array(await bodies.arrayBuffer())])
}
