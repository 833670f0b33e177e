import { type GenerationRecords, newGeneration, RECORD_TTL } from '../../cache/store/index.js'
import { discard } from '../../client/index.js'
import { isWorkerd } from '../../runtime/detect.js'
import { exclusively } from '../../runtime/lease.js'
import { formatGeneration, parseGeneration, RECORD_FORMAT } from '../generations/names.js'
import { type Prefixes, parsePrefixes, withCleared } from '../generations/prefixes.js'
import { FORMAT, hashOf } from '../key-value/key-name.js'

/** The part of a `Cache` that the store uses. */
export interface WebCache {
  match(url: string): Promise<Response | undefined>
  put(url: string, response: Response): Promise<unknown>
  delete(url: string): Promise<unknown>
  keys?(): Promise<readonly { readonly url: string }[]>
}

/** No visitor can ask for this host, so none is served an entry raw from a cache that a site shares. */
const ROOT: string = `https://fetchcoil.invalid/${FORMAT}/`
export const ENTRIES: string = `${ROOT}entries/`
const RECORDS: string = `${ROOT}${RECORD_FORMAT}/`
export const BODIES: string = `${ROOT}b1/`

/** The generation of the prefix over an entry, when that was written. */
export const GENERATION_HEADER = 'fetchcoil-mark'
/** Where the rest of an entry's bytes are, if they lie apart. */
export const BODIES_HEADER = 'fetchcoil-bodies'
const EXPIRES_HEADER = 'fetchcoil-expires'
const LONGEST_MAX_AGE = 2 ** 31 - 1

/** A plain 200: the cache would act on the stored response's own status, Vary, cookies and lifetime. */
export function wrap(
  body: Uint8Array<ArrayBuffer> | string,
  ttl: number,
  more?: Record<string, string>,
): Response {
  const headers = {
    'cache-control': `max-age=${Math.min(Math.ceil(ttl / 1000), LONGEST_MAX_AGE)}`,
    [EXPIRES_HEADER]: `${Date.now() + ttl}`,
    ...more,
  }
  return new Response(body, { headers })
}

export function isUnexpired(headers: Headers): boolean {
  return Number(headers.get(EXPIRES_HEADER)) > Date.now()
}

export async function headersAt(cache: WebCache, url: string): Promise<Headers | undefined> {
  const response = await cache.match(url)
  if (response) discard(response)
  return response?.headers
}

// The records of generations. Workers cannot list a cache, so these are the only way to drop more than one entry.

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

// Deno's own cache and a browser's expire nothing, so there the store deletes what is of no more use.

const SWEPT_URL = `${ROOT}swept`
const SWEEP_INTERVAL = 3_600_000

/** workerd has a `keys` that throws, and needs none: it expires entries by itself. */
export function canSweep(cache: WebCache): boolean {
  return !isWorkerd() && typeof cache.keys === 'function'
}

/** The time of the last sweep is kept in the cache, since a process may be short-lived. */
export async function sweepIfDue(cache: WebCache): Promise<void> {
  const last = await headersAt(cache, SWEPT_URL)
  if (last && isUnexpired(last)) return
  await cache.put(SWEPT_URL, wrap('swept', SWEEP_INTERVAL))
  await sweep(cache)
}

/** Deletes the entries whose time or generation has ended, the bodies that no entry has, and expired records. */
export async function sweep(cache: WebCache): Promise<void> {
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
export async function deleteIfAllOurs(name: string): Promise<void> {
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
