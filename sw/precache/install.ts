import type { BuildProgress } from '../../src/protocol/deploys.js'
import { errorName } from '../../src/runtime/check.js'
import { abortable } from '../../src/runtime/signals.js'
import { scheduler, sleep } from '../../src/runtime/timers.js'
import { askHost } from '../network/probe.js'
import type { Build } from './build.js'
import { WrongFile } from './download.js'
import { tellPages, waitForPagesToLoad } from './pages.js'
import { addStaticRoutes } from './static-routes.js'
import { cacheName, listCachesBut, markWhole, readStoredBuilds } from './storage.js'
import { checkStillDeployed, storeBuild } from './store-build.js'
import { TABS } from './tabs.js'

declare const self: ServiceWorkerGlobalScope

const PROGRESS_INTERVAL = 100
const TAKE_OVER_DELAY = 2000
/** By then the old worker has let go of every request that it can. */
const MAKE_WAY_TIME = 4000

/** Stores the whole build, or rejects, so that the old worker stays. `unregistered` aborts at `unregister()`. */
export async function install(
  event: ExtendableEvent,
  build: Build,
  isExcluded: (url: string) => boolean,
  unregistered: AbortSignal,
): Promise<void> {
  const [stored] = await Promise.all([
    readStoredBuilds(),
    addStaticRoutes(event, build, isExcluded),
    abortable(waitForPagesToLoad(), unregistered),
  ])
  // After a rollback, tabs may be using its cache already.
  const wasWhole = stored.some(({ id }) => id === build.id)
  const unfinished = await listCachesBut([TABS, build.id, ...stored.map(({ id }) => id)])
  const progress = reportProgress()
  try {
    const options = { stored, unfinished, renews: wasWhole, signal: unregistered, onProgress: progress.note }
    const { missing, tookUnverified } = await storeBuild(build, options)
    const host = await askHost()
    if (tookUnverified) checkStillDeployed(build, host?.build)
    unregistered.throwIfAborted()
    await markWhole(build, { installDate: host?.date, missing })
  } catch (error) {
    if (!unregistered.aborted) tellOfFailure(error)
    if (unregistered.aborted || (!wasWhole && !mayGoOn(error))) await caches.delete(cacheName(build.id))
    throw error
  } finally {
    progress.flush()
    await Promise.all(unfinished.map((name) => caches.delete(name)))
  }
  // Open tabs keep their own build's files, so there is no need to wait until they close.
  await self.skipWaiting()
  insistOnTakingOver(build)
}

function tellOfFailure(error: unknown): void {
  const reason = error instanceof Error ? error.message : error
  tellPages({
    type: 'failed',
    message: `fetchcoil: the build was not stored, and the next visit tries again. ${reason}`,
  })
}

/** Whether the next install should find what this one stored. Not if the host mixes builds, or the disk is full. */
function mayGoOn(error: unknown): boolean {
  const cause = (error as Error).cause ?? error
  return !(cause instanceof WrongFile) && errorName(cause) !== 'QuotaExceededError'
}

/** Tells the pages of the first figure at once, and then of the latest now and then. */
function reportProgress(): { note(progress: BuildProgress): void; flush(): void } {
  let untold: BuildProgress | undefined
  let hasBegun = false
  const flush = (): void => {
    if (untold) tellPages({ type: 'storing', ...untold })
    untold = undefined
  }
  const flushSoon = scheduler(flush, PROGRESS_INTERVAL)
  return {
    flush,
    note(progress) {
      untold = progress
      if (hasBegun) flushSoon()
      else flush()
      hasBegun = true
    },
  }
}

async function insistOnTakingOver({ id }: Build): Promise<void> {
  await sleep(TAKE_OVER_DELAY)
  if (!self.registration.waiting) return
  // If a request starts the old worker again while Chromium is stopping it, Chromium waits until that one idles.
  self.skipWaiting()
  await sleep(MAKE_WAY_TIME)
  // A write or a stream cannot be made again. The tabs need not wait for its end to hear of the deploy.
  if (self.registration.waiting) tellPages({ type: 'waiting', build: id })
}
