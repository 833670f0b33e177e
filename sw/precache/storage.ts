// Each build has a cache, with its files under their URLs and its record, which is written last.
import type { BuildFile } from '../../src/protocol/manifest.js'
import { type Build, type Install, storedUrls, toBuild } from './build.js'

declare const self: ServiceWorkerGlobalScope

const PREFIX = 'fetchcoil-precache-'
const FORMAT = 1
/** Version 2 only adds to the first, so the caches keep their names and the worker of 0.2.0 reads them. */
const RECORD_VERSION = 2

export function cacheName(buildId: string): string {
  return `${PREFIX}${FORMAT}-${buildId}:${self.registration.scope}`
}

/** The caches of this registration's precache, in any format. */
async function listCacheNames(): Promise<string[]> {
  const isOurs = (name: string): boolean =>
    name.startsWith(PREFIX) && name.endsWith(`:${self.registration.scope}`)
  return (await caches.keys()).filter(isOurs)
}

function manifestUrl(): string {
  return `${self.registration.scope}?fetchcoil-manifest`
}

export async function markWhole({ id, manifest }: Build, { installDate, missing }: Install): Promise<void> {
  const cache = await caches.open(cacheName(id))
  const record = { version: RECORD_VERSION, manifest, installDate, missing }
  await cache.put(manifestUrl(), new Response(JSON.stringify(record)))
}

export async function putFile(cache: Cache, file: BuildFile, response: Response): Promise<void> {
  const [, folder] = storedUrls(file)
  if (folder) await cache.put(folder, response.clone())
  await cache.put(file.url, response)
}

/** The caches of this format that are not those of `ids`. */
export async function listCachesBut(ids: readonly string[]): Promise<string[]> {
  const kept = ids.map(cacheName)
  return (await listCacheNames()).filter(
    (name) => name.startsWith(`${PREFIX}${FORMAT}-`) && !kept.includes(name),
  )
}

/** The builds that were stored whole, oldest first. */
export async function readStoredBuilds(): Promise<Build[]> {
  const readBuild = async (name: string): Promise<Build[]> => {
    const { manifest, installDate, missing } = (await (await readStored(name, manifestUrl()))?.json()) ?? {}
    return manifest && name === cacheName(manifest.id) ? [{ ...toBuild(manifest), installDate, missing }] : []
  }
  const results = await Promise.allSettled((await listCacheNames()).map(readBuild))
  return results.flatMap((result) => (result.status === 'fulfilled' ? result.value : []))
}

/** The file from the first of `builds` that still has these very bytes. */
export async function readFile(
  builds: readonly Build[],
  { url, digest }: BuildFile,
): Promise<Response | undefined> {
  for (const { id, files } of builds) {
    const stored = files.get(url)?.digest === digest && (await readStored(cacheName(id), url))
    if (stored) return stored
  }
  return undefined
}

/** Storage that fails costs a miss. */
export function readStored(name: string, url: string): Promise<Response | undefined> {
  return caches.match(url, { cacheName: name }).catch(() => undefined)
}

export async function deleteCachesBut(kept: readonly string[]): Promise<void> {
  const names = (await listCacheNames()).filter((name) => !kept.includes(name))
  await Promise.all(names.map((name) => caches.delete(name)))
}
