import type { Build, StoredFile } from './build.js'
import { extend } from './extend.js'
import { tellPages } from './pages.js'
import { cacheName, markWhole, putFile, readFile, readStored, readStoredBuilds } from './storage.js'
import { storeBuild } from './store-build.js'

declare const self: ServiceWorkerGlobalScope

/** The active worker's own build, and the older ones that open tabs still run. */
export interface StoredBuilds {
  readonly own: Build
  /** All of them, its own first. */
  list(): Promise<Build[]>
  /** The same, if they have been read since the worker started. */
  peek(): Build[] | undefined
  /** If the browser has evicted the file, this gives nothing and starts `refill`. */
  read(file: StoredFile, event: ExtendableEvent): Promise<Response | undefined>
  /** Puts a newer copy in a file's place. */
  replace(file: StoredFile, response: Response): Promise<void>
  /** Fetches again what the browser has evicted of its own build, and says whether that is whole. */
  refill(): Promise<boolean>
  removeAllBut(ids: readonly string[]): Promise<void>
}

export function createStoredBuilds(own: Build, isRetired: () => Promise<boolean>): StoredBuilds {
  let all: Build[] | undefined
  let reading: Promise<Build[]> | undefined
  let refilling: Promise<boolean> | undefined

  async function readAll(): Promise<Build[]> {
    const stored = await readStoredBuilds().catch(() => [])
    all = [stored.find(({ id }) => id === own.id) ?? own, ...stored.filter(({ id }) => id !== own.id)]
    return all
  }

  async function list(): Promise<Build[]> {
    reading ??= readAll()
    return all ?? reading
  }

  async function storeMissing(wanted: string | undefined): Promise<boolean> {
    const [last = own, ...older] = await list()
    if (await isRetired()) return false
    // What the host lacked is asked for again only when a page wants it.
    const skips = last.missing?.filter((url) => url !== wanted)
    const { count, missing } = await storeBuild(own, { stored: [...older, last], skips })
    // The record may have gone with the files, and the worker may have been removed while they came.
    if (await isRetired()) return false
    if (count === 0 && missing.length === (last.missing?.length ?? 0)) return true
    const next = { ...last, missing }
    all = all?.map((build) => (build.id === own.id ? next : build))
    await markWhole(own, next)
    return true
  }

  function refill(wanted?: string): Promise<boolean> {
    // If it fails, the network goes on answering, and the next visit tries again.
    refilling ??= storeMissing(wanted)
      .catch(() => false)
      .finally(() => {
        refilling = undefined
      })
    return refilling
  }

  return {
    own,
    list,
    peek: () => all,
    refill,
    async read(file, event) {
      const stored =
        (await readStored(cacheName(file.build), file.url)) ?? (await readFile(await list(), file))
      if (!stored) extend(event, refill(file.url))
      return stored
    },
    async replace(file, response) {
      const name = cacheName(file.build)
      // Opening it would bring back a cache that was removed.
      if (!(await caches.has(name))) return
      await putFile(await caches.open(name), file, response).catch(() => {})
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
