import { EVERYTHING } from '../../src/cache/host.js'
import { mediaTypeOf } from '../../src/http/media-type.js'
import { scheduler } from '../../src/runtime/timers.js'
import { drop } from '../drop.js'
import { fetchOwnScript } from '../network/probe.js'
import type { WorkerCache } from '../worker-cache.js'
import { deleteCaches } from './delete-caches.js'

declare const self: ServiceWorkerGlobalScope

/** The page's own requests go first. */
const DELAY = 1000
const TIMEOUT = 20_000
const GONE = [404, 410]

let retirements = 0

/** Drops all that can be fetched again, and leaves every request to the browser: a worker keeps its open pages. */
export async function retire(worker: WorkerCache): Promise<void> {
  retirements++
  const marking = worker.store.marks.add('retired', EVERYTHING, Infinity)
  await Promise.all([marking, drop(worker, EVERYTHING)]).finally(deleteCaches)
}

/** Ends a retirement, unless another begins meanwhile. */
export async function unretire(
  { store: { marks } }: WorkerCache,
  mustStay?: () => Promise<boolean>,
): Promise<void> {
  const before = retirements
  try {
    await marks.load()
    if (!marks.has('retired', location.href) || (await mustStay?.())) return
    if (retirements === before) await marks.clear('retired')
  } catch {
    // With no database, the mark lasts only as long as this run.
  }
}

/** For a page that takes the worker to be registered. It may have begun to load before the worker removed itself. */
export function unretireIfHosted(worker: WorkerCache): Promise<void> {
  return unretire(worker, isScriptGone)
}

/** Removes the worker once its script is gone from the host. A browser would keep it for ever. */
export function watchOwnScript(worker: WorkerCache): void {
  const lookSoon = scheduler(removeIfGone, DELAY)

  async function removeIfGone(): Promise<void> {
    if (!(await isScriptGone(TIMEOUT)) || hasSuccessor()) return
    await retire(worker).catch(() => {})
    if (!hasSuccessor()) await self.registration.unregister()
  }

  self.addEventListener('fetch', ({ request }) => {
    if (request.mode !== 'navigate') return
    // Only a registered worker gets a navigation. Chromium revives one with no `activate`.
    unretireIfHosted(worker)
    lookSoon()
  })
  // Each page that registers sends this, also one that the worker did not answer.
  self.addEventListener('message', ({ data }) => {
    if (data?.fetchcoil === 'claim') lookSoon()
  })
}

/** A deploy may have given the script another name. */
function hasSuccessor(): boolean {
  const { installing, waiting, active } = self.registration
  return Boolean(installing ?? waiting) || active?.scriptURL !== location.href
}

/** Whether the host says that it has this worker's script no more. One that is out of reach says nothing. */
async function isScriptGone(timeout?: number): Promise<boolean> {
  const script = await fetchOwnScript(timeout)
  if (!script) return false
  // Vite's dev server answers with its page. Any other page may be a login or a captive portal.
  const isDevServersPage =
    mediaTypeOf(script.headers) === 'text/html' && script.text.includes('/@vite/client')
  return GONE.includes(script.status) || isDevServersPage
}
