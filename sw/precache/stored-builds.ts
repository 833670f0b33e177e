import type { BuildFile } from '../../src/protocol/manifest.js'
import type { Build } from './build.js'
import { storeBuild } from './download.js'
import { tellPages } from './pages.js'
import { cacheName, markWhole, readFile, readStoredBuilds } from './storage.js'

declare const self: ServiceWorkerGlobalScope

/** The active worker's own build, and the older ones that open tabs still run. */
export interface StoredBuilds {
  readonly own: Build
  /** All of them, its own first. */
  list(): Promise<Build[]>
  /** The same, if they have been read since the worker started. */
  peek(): Build[] | undefined
  /** If the browser has evicted the file, this gives nothing and starts `refill`. */
  read(file: BuildFile, event: ExtendableEvent): Promise<Response | undefined>
  /** Fetches again what the browser has evicted of its own build. */
  refill(): Promise<void>
  removeAllBut(ids: readonly string[]): Promise<void>
}

export function createStoredBuilds(own: Build, isRetired: () => Promise<boolean>): StoredBuilds {
  let all: Build[] | undefined
  let reading: Promise<Build[]> | undefined
  let refilling: Promise<void> | undefined

  async function readAll(): Promise<Build[]> {
    const stored = await readStoredBuilds().catch(() => [])
    all = [stored.find(({ id }) => id === own.id) ?? own, ...stored.filter(({ id }) => id !== own.id)]
    return all
  }

  async function list(): Promise<Build[]> {
    reading ??= readAll()
    return all ?? reading
  }

  async function storeMissing(): Promise<void> {
    const builds = await list()
    if (await isRetired()) return
    const count = await storeBuild(own, builds)
    // The manifest may have gone with the files, and the worker may have been removed while they came.
    if (count > 0 && !(await isRetired())) await markWhole(own, builds[0]?.installDate)
  }

  async function refill(): Promise<void> {
    // If it fails, the network goes on answering, and the next visit tries again.
    refilling ??= storeMissing().catch(() => {})
    await refilling
    refilling = undefined
  }

  return {
    own,
    list,
    peek: () => all,
    refill,
    async read(file, event) {
      const stored = (await readFile([own], file)) ?? (await readFile(await list(), file))
      if (!stored) event.waitUntil(refill())
      return stored
    },
    async removeAllBut(ids) {
      const builds = await list()
      const unused = builds.filter(({ id }) => id !== own.id && !ids.includes(id))
      // The next worker copies from them, and in a rollback it is one of them.
      if (unused.length === 0 || self.registration.installing || self.registration.waiting) return
      all = builds.filter((build) => !unused.includes(build))
      await Promise.all(unused.map(({ id }) => caches.delete(cacheName(id))))
      // A message drops a page from the back/forward cache, from which it would return without its files.
      tellPages({ type: 'changed' })
    },
  }
}
