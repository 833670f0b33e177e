import { EVERYTHING } from '../../src/cache/host.js'
import { drop } from '../drop.js'
import type { WorkerCache } from '../worker-cache.js'
import { deleteCaches } from './delete-caches.js'
import { isScriptGone } from './is-script-gone.js'

/** A page that registers waits for the answer. */
const TIME_LIMIT = 3000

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
  return unretire(worker, () => isScriptGone(TIME_LIMIT))
}
