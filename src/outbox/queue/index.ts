// The way into this folder for the service worker, which must not pull in the client.
export { DEFAULT_BACKOFF } from './backoff.js'
export { drain, type Sender, sendingLock, timeLimitOf } from './drain.js'
export { keyOf, type Permit } from './format.js'
export { isCurrentUser, isPermitted, SYNC_TAG, setCurrentUser, visibleLock } from './permits.js'
export { firstWaiting, hasDatabase, transact, type WriteWithBody } from './writes.js'
