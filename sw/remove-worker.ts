// The way out: served in place of the cache worker, this deletes its cache and unregisters. It answers no request, so
// the open tabs that it takes over go to the network.
import { keptCacheName } from '../src/protocol/kept.js'
import { type Answer, databaseName, REMOVED } from '../src/protocol/messages.js'
import { sleep } from '../src/runtime/timers.js'
import { deleteCaches } from './removal/delete-caches.js'

declare const self: ServiceWorkerGlobalScope

const POLL_INTERVAL = 50

function deleteDatabase(): Promise<unknown> {
  return new Promise((resolve) => {
    const request = indexedDB.deleteDatabase(databaseName(self.registration.scope))
    // If it is blocked, the browser deletes it once it is let go.
    for (const type of ['success', 'error', 'blocked']) request.addEventListener(type, resolve)
  })
}

function cleanUp(): Promise<unknown> {
  const deletingKept = caches.delete(keptCacheName(self.registration.scope))
  // A page of an earlier release waits in `registerCacheWorker` until it is controlled.
  return Promise.allSettled([self.clients.claim(), deleteDatabase(), deleteCaches(), deletingKept])
}

/** In Firefox, a worker that unregisters while it activates never finishes, and a page waits for that. */
async function unregisterOnceActive(): Promise<void> {
  while (self.registration.active?.state === 'activating') await sleep(POLL_INTERVAL)
  await self.registration.unregister()
}

self.addEventListener('install', () => void self.skipWaiting())
self.addEventListener('activate', (event) => {
  const cleaning = cleanUp()
  event.waitUntil(cleaning)
  cleaning.then(unregisterOnceActive)
})
self.addEventListener('message', (event) => {
  const isClaim = event.data?.fetchcoil === 'claim'
  event.ports[0]?.postMessage({ value: isClaim ? REMOVED : undefined } satisfies Answer)
  // Chromium revives an unregistered worker for a page that registers it, and does not activate it again.
  if (isClaim) event.waitUntil(cleanUp().then(unregisterOnceActive))
})
