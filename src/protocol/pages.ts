// Pages that a server draws. The tab finds what is to be stored, and the worker stores and serves it.
import type { WorkerOptions } from './worker-options.js'

/** What the worker answers to `pages`. A worker of the user's own has options that its tabs were not given. */
export interface PageOptions extends Pick<WorkerOptions, 'offlinePage' | 'storeVisited'> {
  /** The id of the worker's build, if it has a precache. */
  readonly build?: string | undefined
}

/** Has the worker store a page or a file that did not pass through it. For a page that it stores, it gives its files. */
export interface StoreOrder {
  readonly fetchcoil: 'store'
  readonly url: string
  readonly destination: RequestDestination
  /** Only `only-if-cached` is sure to make no request. `no-store` makes one only for a URL that a rule matches. */
  readonly cache: RequestCache
  /** When the server gave it, in epoch milliseconds, or 0 if that is unknown. It is the user's of that time. */
  readonly loadedAt: number
}

/** The cache that holds the offline page, under its URL. */
export function offlinePageCacheName(scope: string): string {
  return `fetchcoil-offline-page-v1 ${scope}`
}
