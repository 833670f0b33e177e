// A request that the browser sends itself behaves as it does without a worker. This keeps the store in step with it.
import { discard } from '../../src/client/index.js'
import { sleep } from '../../src/runtime/timers.js'
import { type Intercepted, toCall } from '../intercepted.js'
import { readBrowsersCache } from '../network/browsers-cache.js'
import { isReachable } from '../network/probe.js'
import type { WorkerCache } from '../worker-cache.js'

/** A read of the browser's cache waits for a request that has begun, but not for one that has yet to. */
const FIRST_WAIT = 50
const SECOND_WAIT = 1000
/** Nothing tells a worker when a write that it left to the browser ends. */
const UNSEEN_WRITE_TIME = 10 * 60_000

/** Stores the answer to a read from the browser's own cache, with no second request. */
export function copyAfterwards(worker: WorkerCache, intercepted: Intercepted): void {
  const call = toCall(intercepted, { cache: 'reload' })
  // The cache reads what it stores by itself.
  const copying = worker
    .cache(call, () => awaitBrowsersCopy(intercepted.request))
    .then(
      (response) => response.headers.get('cache-status')?.includes('; stored') || discard(response),
      () => {},
    )
  call.options.waitUntil?.(copying)
}

async function awaitBrowsersCopy(request: Request): Promise<Response> {
  await sleep(FIRST_WAIT)
  const first = await readBrowsersCache(request).catch(() => undefined)
  if (first && first.status < 400) return first
  // An error may be left from an earlier request, if the read came before this one began.
  discard(first)
  await sleep(SECOND_WAIT)
  return readBrowsersCache(request)
}

/**
 * Shows the cache a write whose answer the worker will not see: as taken, or as failed if its host is out of reach.
 * After a failed one the cache validates what it has for the URL, and keeps that for offline.
 */
export function invalidateUnseen(
  { cache, store, keyOf }: WorkerCache,
  intercepted: Intercepted,
): Promise<unknown> {
  const { request } = intercepted
  const key = keyOf(request.url)

  async function guessAnswer(): Promise<Response> {
    // With nothing to lose, it is not worth a request.
    const mayArrive = navigator.onLine && (!(await store.read(key)) || (await isReachable(request)))
    if (!mayArrive) throw new TypeError('fetchcoil: the host is out of reach')
    return new Response(null, { status: 204 })
  }

  const marking = store.marks.add('unsettled', key, UNSEEN_WRITE_TIME)
  return Promise.allSettled([marking, cache(toCall(intercepted), guessAnswer)])
}
