// The way into this folder for the service worker, which must not pull in the client.
export { DEFAULT_BACKOFF } from './backoff.js'
export { hasDatabase, transact } from './database.js'
export { drain, type Sender, sendingLock, timeLimitOf } from './drain.js'
export { keyOf, type Permit } from './format.js'
export { isPermitted, SYNC_TAG, visibleLock } from './permits.js'
export { isCurrentUser, setCurrentUser } from './users.js'
export { firstWaiting, type WriteWithBody } from './writes.js'
