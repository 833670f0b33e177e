// For a worker of your own. The drop-in one leaves out the checks that its page has made.
import { checkLaterOptions, type WorkerOptions } from '../src/protocol/worker-options.js'
import { type CacheHandler, cacheHandler as createHandler } from './cache-handler.js'
import { type InstallOptions, installCache as install } from './install-cache.js'

export type { CacheHandler, InstallOptions, WorkerOptions }

/** Puts the cache behind every request that no earlier `fetch` listener has answered. Call it as the worker loads. */
export function installCache(options: InstallOptions = {}): void {
  checkLaterOptions(options)
  install(options)
}

/** The cache as a route handler. Call it as the worker loads. */
export function cacheHandler(options: WorkerOptions = {}): CacheHandler {
  checkLaterOptions(options)
  return createHandler(options)
}
