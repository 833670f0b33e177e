import { askHost } from '../network/probe.js'
import type { Build } from './build.js'
import { storeBuild } from './download.js'
import { tellPages, waitForPagesToLoad } from './pages.js'
import { addStaticRoutes } from './static-routes.js'
import { cacheName, markWhole, readStoredBuilds } from './storage.js'

declare const self: ServiceWorkerGlobalScope

const TAKE_OVER_DELAY = 2000

/** Stores the whole build, or leaves nothing of it and rejects, so that the old worker stays. */
export async function install(
  event: ExtendableEvent,
  build: Build,
  isExcluded: (url: string) => boolean,
): Promise<void> {
  const [stored] = await Promise.all([
    readStoredBuilds(),
    addStaticRoutes(event, build, isExcluded),
    waitForPagesToLoad(),
  ])
  try {
    await storeBuild(build, stored)
    await markWhole(build, (await askHost())?.date)
  } catch (error) {
    const reason = error instanceof Error ? error.message : error
    tellPages({
      type: 'failed',
      message: `fetchcoil: the build was not stored, and the next visit tries again. ${reason}`,
    })
    // After a rollback, tabs may be using this cache already.
    if (!stored.some(({ id }) => id === build.id)) await caches.delete(cacheName(build.id))
    throw error
  }
  // Open tabs keep their own build's files, so there is no need to wait until they close.
  await self.skipWaiting()
  setTimeout(askAgainToTakeOver, TAKE_OVER_DELAY)
}

/** If a request starts the old worker again while Chromium is stopping it, Chromium waits until that one idles. */
function askAgainToTakeOver(): void {
  if (self.registration.waiting) self.skipWaiting()
}
