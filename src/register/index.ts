export type { CacheWorker } from './handle.js'
export type { KeepOptions } from './keep/download-all.js'
export type { KeptFile } from './keep/index.js'
export { type RegisterOptions, registerCacheWorker } from './register-cache-worker.js'
