import type { Scope } from '../../src/cache/host.js'
import { covers } from './marks.js'

declare const self: ServiceWorkerGlobalScope

/** The answers of other origins that script cannot read. They fit only Cache Storage. */
export interface OpaqueStore {
  read(url: string): Promise<Response | undefined>
  /** Call it before the request. What it returns stores the answer, unless something was deleted meanwhile. */
  startWrite(url: string): (response: Response) => Promise<void>
  delete(scope: Scope): Promise<void>
}

/** Chromium counts about 7 MB of the quota for each. */
const MAX_ENTRIES = 30

export function openOpaqueStore(): OpaqueStore {
  const cacheName = `fetchcoil-opaque-v1 ${self.registration.scope}`
  let deletes = 0

  async function write(url: string, response: Response, deletesBefore: number): Promise<void> {
    const cache = await caches.open(cacheName)
    await cache.put(url, response)
    if (deletes !== deletesBefore) await cache.delete(url)
    const oldest = (await cache.keys()).slice(0, -MAX_ENTRIES)
    await Promise.all(oldest.map((request) => cache.delete(request)))
  }

  return {
    read: (url) => caches.match(url, { cacheName }).catch(() => undefined),
    startWrite(url) {
      const deletesBefore = deletes
      return (response) =>
        write(url, response, deletesBefore).catch((error) => console.debug('fetchcoil: %s: %s', url, error))
    },
    async delete(scope) {
      deletes++
      // Where storage is refused, nothing was stored.
      if (!(await caches.has(cacheName).catch(() => false))) return
      const cache = await caches.open(cacheName)
      const covered = (await cache.keys()).filter(({ url }) => covers(scope, url))
      await Promise.all(covered.map((request) => cache.delete(request)))
    },
  }
}
