// A page without its scripts is drawn and then does nothing, so it is served only with them.
import { isUnanswered } from '../../src/cache/host.js'
import { discard } from '../../src/client/index.js'
import { mediaTypeOf } from '../../src/http/media-type.js'
import { neededFiles } from '../../src/protocol/needed-files.js'
import { within } from '../../src/runtime/timers.js'
import { type Intercepted, toCall, type WorkerCall } from '../intercepted.js'
import { send } from '../network/send.js'
import { isForeign } from '../routing/request-kinds.js'
import type { WorkerCache } from '../worker-cache.js'

const LONGEST_FETCH = 1000

/** What the cache gives when the network is down. */
export async function readStored({ cache }: WorkerCache, call: WorkerCall): Promise<Response | undefined> {
  const offline = (): Promise<Response> => Promise.reject(new TypeError('offline'))
  const response = await cache({ ...call, options: { ...call.options, timeout: 1 } }, offline).catch(() => {})
  return response && !isUnanswered(response) ? response : undefined
}

/** Whether a file is there offline: in a build or among the kept files, or else in the cache. */
export async function hasFile(worker: WorkerCache, intercepted: Intercepted): Promise<boolean> {
  // Any destination but a `fetch`'s selects the same copy.
  const call = toCall(intercepted, { destination: 'embed', cache: 'default' })
  const file =
    (await caches.match(call.url.replace(/\?.*/, '')).catch(() => {})) ??
    (await worker.kept.read(intercepted.request)) ??
    (await readStored(worker, call))
  discard(file)
  return Boolean(file?.ok)
}

/** Whether the site's scripts and styles that a stored page names can be had. */
export async function hasItsFiles(
  worker: WorkerCache,
  { request: { url }, event }: Intercepted,
  page: Response,
): Promise<boolean> {
  async function isAtHand(address: string): Promise<boolean> {
    const request = new Request(address)
    const file = { request, event }
    if (isForeign(request) || (await hasFile(worker, file))) return true
    // The browser's own cache may have it.
    const response = await within(send(worker, file, toCall(file)), LONGEST_FETCH)
    discard(response)
    return Boolean(response?.ok)
  }

  if (mediaTypeOf(page.headers) !== 'text/html') return true
  const files = neededFiles(await page.clone().text(), page.headers, url).filter(worker.isIncluded)
  return (await Promise.all(files.map((file) => isAtHand(file).catch(() => false)))).every(Boolean)
}
