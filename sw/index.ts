// For a worker of your own. The drop-in one leaves out the check of its rules, which its page has made.
import { checkRules } from '../src/cache/host.js'
import type { WorkerOptions } from '../src/protocol/worker-options.js'
import { type CacheHandler, cacheHandler as createHandler } from './cache-handler.js'
import { type InstallOptions, installCache as install } from './install-cache.js'

export type { CacheHandler, InstallOptions, WorkerOptions }

/** Puts the cache behind every request that no earlier `fetch` listener has answered. Call it as the worker loads. */
export function installCache(options: InstallOptions = {}): void {
  checkRules('worker', options.rules)
  install(options)
}

/** The cache as a route handler. Call it as the worker loads. */
export function cacheHandler(options: WorkerOptions = {}): CacheHandler {
  checkRules('worker', options.rules)
  return createHandler(options)
}
