import type { WorkerOptions } from '../src/protocol/worker-options.js'
import { answer } from './answer/answer.js'
import { listenForCommands } from './commands.js'
import type { Intercepted } from './intercepted.js'
import { route } from './routing/route.js'
import { createWorkerCache } from './worker-cache.js'

export interface CacheHandler {
  /** Answers one request. It is a Workbox route handler. */
  (intercepted: Intercepted): Promise<Response>
  /**
   * Whether the cache should answer. It is a Workbox match callback. It says no to what the browser does better, and
   * then copies the browser's answer afterwards, or invalidates the URL of an upload.
   */
  match(intercepted: Intercepted): boolean
}

/** The cache as a route handler. Call it as the worker loads. */
export function cacheHandler(options: WorkerOptions = {}): CacheHandler {
  const worker = createWorkerCache(options)
  listenForCommands(worker)
  const handle = (intercepted: Intercepted): Promise<Response> => answer(worker, intercepted)
  const match = (intercepted: Intercepted): boolean => route(worker, intercepted) !== undefined
  return Object.assign(handle, { match })
}
