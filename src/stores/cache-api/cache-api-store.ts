import {
  type CacheEntry,
  type CacheStore,
  type Generation,
  type GenerationRecords,
  newGeneration,
  RECORD_TTL,
  type WriteHints,
} from '../../cache/store/index.js'
import { discard } from '../../client/index.js'
import { joinBytes, sha, toHex } from '../../runtime/bytes.js'
import { check, isObject, isPromise } from '../../runtime/check.js'
import { isDeno, isWorkerd } from '../../runtime/detect.js'
import { exclusively } from '../../runtime/lease.js'
import { formatGeneration, parseGeneration, RECORD_FORMAT } from '../generations/names.js'
import { generationOf, type Prefixes, parsePrefixes, withCleared } from '../generations/prefixes.js'
import { prefixName, withGenerations } from '../generations/with-generations.js'
import { bodiesOffset, decodeEntry, encodeEntry } from '../key-value/entry-bytes.js'
import { FORMAT, hashOf } from '../key-value/key-name.js'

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

/** The part of a `Cache` that the store uses. */
interface WebCache {
  match(url: string): Promise<Response | undefined>
  put(url: string, response: Response): Promise<unknown>
  delete(url: string): Promise<unknown>
  keys?(): Promise<readonly { readonly url: string }[]>
}

/** No visitor can ask for this host, so none is served an entry raw from a cache that a site shares. */
const ROOT: string = `https://fetchcoil.invalid/${FORMAT}/`
const ENTRIES: string = `${ROOT}entries/`
const RECORDS: string = `${ROOT}${RECORD_FORMAT}/`
const BODIES: string = `${ROOT}b1/`

/** The generation of the prefix over an entry, when that was written. */
const GENERATION_HEADER = 'fetchcoil-mark'
/** Where the rest of an entry's bytes are, if they lie apart. */
const BODIES_HEADER = 'fetchcoil-bodies'
const EXPIRES_HEADER = 'fetchcoil-expires'
const LONGEST_MAX_AGE = 2 ** 31 - 1

/** A plain 200: the cache would act on the stored response's own status, Vary, cookies and lifetime. */
function wrap(body: Uint8Array<ArrayBuffer> | string, ttl: number, more?: Record<string, string>): Response {
  const headers = {
    'cache-control': `max-age=${Math.min(Math.ceil(ttl / 1000), LONGEST_MAX_AGE)}`,
    [EXPIRES_HEADER]: `${Date.now() + ttl}`,
    ...more,
  }
  return new Response(body, { headers })
}

function isUnexpired(headers: Headers): boolean {
  return Number(headers.get(EXPIRES_HEADER)) > Date.now()
}

async function headersAt(cache: WebCache, url: string): Promise<Headers | undefined> {
  const response = await cache.match(url)
  if (response) discard(response)
  return response?.headers
}

// The records of generations. Workers cannot list a cache, so these are the only way to drop more than one entry.

const PREFIXES_URL = `${ROOT}marks`

function recordsIn(open: () => Promise<WebCache>): GenerationRecords {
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
async function deleteRecord(cache: WebCache, name: string): Promise<void> {
  await cache.delete(RECORDS + (await hashOf(name)))
}

/** Drops every entry, with no write. */
async function deletePrefixes(cache: WebCache): Promise<void> {
  await exclusively(PREFIXES_URL, () => cache.delete(PREFIXES_URL))
}

/** The first is the empty prefix: if the record is evicted, every entry goes with it, and none comes back. */
async function readPrefixes(cache: WebCache): Promise<Prefixes | undefined> {
  const response = await cache.match(PREFIXES_URL)
  const prefixes = parsePrefixes(await response?.text())
  return prefixes[0]?.[0] === '' ? prefixes : undefined
}

async function readOrStartPrefixes(cache: WebCache): Promise<Prefixes> {
  const start = (): Promise<Prefixes> => save(cache, withCleared([], '', newGeneration(0)))
  const found = await readPrefixes(cache)
  return found ?? exclusively(PREFIXES_URL, async () => (await readPrefixes(cache)) ?? start())
}

async function recordClear(cache: WebCache, prefix: string): Promise<void> {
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

// Deno's own cache and a browser's expire nothing, so there the store deletes what is of no more use.

const SWEPT_URL = `${ROOT}swept`
const SWEEP_INTERVAL = 3_600_000

/** workerd has a `keys` that throws, and needs none: it expires entries by itself. */
function canSweep(cache: WebCache): boolean {
  return !isWorkerd() && typeof cache.keys === 'function'
}

/** The time of the last sweep is kept in the cache, since a process may be short-lived. */
async function sweepIfDue(cache: WebCache): Promise<void> {
  const last = await headersAt(cache, SWEPT_URL)
  if (last && isUnexpired(last)) return
  await cache.put(SWEPT_URL, wrap('swept', SWEEP_INTERVAL))
  await sweep(cache)
}

/** Deletes the entries whose time or generation has ended, the bodies that no entry has, and expired records. */
async function sweep(cache: WebCache): Promise<void> {
  const urls = await listUrls(cache)
  const under = (folder: string): string[] => urls.filter((url) => url.startsWith(folder))
  const prefixes = (await readPrefixes(cache)) ?? []
  const generations = new Set<string | null>(prefixes.map(([, id]) => id))
  const unusedBodies = new Set<string>(under(BODIES))
  for (const url of under(ENTRIES)) {
    const headers = await headersAt(cache, url)
    const isOfUse = headers && isUnexpired(headers) && generations.has(headers.get(GENERATION_HEADER))
    if (isOfUse) unusedBodies.delete(headers.get(BODIES_HEADER) ?? '')
    else await cache.delete(url)
  }
  for (const url of unusedBodies) await cache.delete(url)
  for (const url of under(RECORDS)) {
    const headers = await headersAt(cache, url)
    if (headers && !isUnexpired(headers)) await cache.delete(url)
  }
}

/** Deno frees a cache's files only when the whole cache is deleted, which is safe if nothing else is in it. */
async function deleteIfAllOurs(name: string): Promise<void> {
  const urls = await listUrls(await caches.open(name))
  if (urls.length > 0 && urls.every((url) => url.startsWith(ROOT))) await caches.delete(name)
}

async function listUrls(cache: WebCache): Promise<string[]> {
  try {
    const requests = (await cache.keys?.()) ?? []
    return requests.map(({ url }) => url)
  } catch {
    // A cache that refuses to list is left to expire entries by itself.
    return []
  }
}
