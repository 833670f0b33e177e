import { neededFiles } from '../../protocol/needed-files.js'
import { offlinePageCacheName } from '../../protocol/pages.js'

const STORED_AT = 'fetchcoil-stored-at'
const BUILD = 'fetchcoil-build'
const DAY = 86_400_000
const TIMEOUT = 30_000

/**
 * Stores the offline page, unless the copy is of this build and less than a day old, and gives the files that it needs.
 * Rejects if there is no copy afterwards.
 */
export async function renewOfflinePage(scope: string, url: string, build = ''): Promise<string[]> {
  const cacheName = offlinePageCacheName(scope)
  const stored = await caches.match(url, { cacheName })
  const age = Math.abs(Date.now() - Number(stored?.headers.get(STORED_AT)))
  const filesOf = async (page: Response): Promise<string[]> =>
    neededFiles(await page.text(), page.headers, url)
  if (stored && age < DAY && (stored.headers.get(BUILD) ?? '') === build) return filesOf(stored)
  try {
    const page = await download(url)
    if (build) page.headers.set(BUILD, build)
    const cache = await caches.open(cacheName)
    await cache.put(url, page.clone())
    for (const other of await cache.keys()) if (other.url !== url) await cache.delete(other)
    return filesOf(page)
  } catch (error) {
    if (stored) return filesOf(stored)
    throw error
  }
}

async function download(url: string): Promise<Response> {
  // Every user gets this copy. `no-store` takes the request past the worker and the browser's cache.
  const response = await fetch(url, {
    headers: { accept: 'text/html' },
    credentials: 'omit',
    cache: 'no-store',
    redirect: 'manual',
    signal: AbortSignal.timeout(TIMEOUT),
  })
  if (response.status !== 200) {
    const answer = response.status || 'a redirect'
    throw new Error(`it must be a 200 for a request without cookies, and the host answered ${answer}`)
  }
  const headers = new Headers(response.headers)
  // They describe the wire.
  for (const name of ['content-encoding', 'content-length']) headers.delete(name)
  headers.set(STORED_AT, `${Date.now()}`)
  return new Response(await response.arrayBuffer(), { headers })
}
