// The browser's own cache lies behind the worker. It knows of no user and no invalidation, and script cannot empty it.
import { validatingMode } from '../../src/cache/host.js'
import { type Call, discard } from '../../src/client/index.js'
import { mayBePersonalFile } from '../../src/http/personal.js'
import { namesFile, withoutFragment } from '../../src/http/url.js'
import { isWebKit } from '../../src/runtime/detect.js'
import { isForeign, isSubresource } from '../routing/request-kinds.js'
import type { WorkerCache } from '../worker-cache.js'

const ANONYMOUS_FIELD = /^(accept|content-type|origin|range|referer|sec-|user-agent)/

/** Whether it is certain that the browser's cache holds nothing for this request that has to stay dropped. */
export function trustsBrowsersCache(worker: WorkerCache, request: Request): boolean {
  return !mayHoldLastUsers(worker, request) && !worker.store.marks.distrust(worker.keyOf(request.url))
}

/** The cache mode that keeps the browser's cache from answering a read with what it should not. */
export async function safeModeFor(
  worker: WorkerCache,
  request: Request,
  call: Call,
): Promise<Call['options']> {
  const mode = call.options.cache
  if (mode === 'no-store' || mode === 'only-if-cached') return {}
  // Script's own conditions take a request past the browser's cache.
  const isConditional = call.headers.has('if-none-match') || call.headers.has('if-modified-since')
  if (
    !isConditional &&
    mayHoldLastUsers(worker, request, call.options) &&
    !(await holdsPublicFile(request))
  ) {
    // Validation would not do: two users' answers can have the same Last-Modified.
    return { cache: 'reload' }
  }
  return worker.store.marks.distrust(worker.keyOf(request.url)) ? validatingMode(mode) : {}
}

/** WebKit sends an only-if-cached request to the origin. */
export function canReadBrowsersCache(request: Request): boolean {
  return !isWebKit() && !isForeign(request)
}

/** What the browser's cache holds for a request, however old. Rejects if it has nothing. */
export function readBrowsersCache({ url, headers, credentials }: Request): Promise<Response> {
  return fetch(url, {
    cache: 'only-if-cached',
    mode: 'same-origin',
    redirect: 'manual',
    headers,
    credentials,
  })
}

/** Firefox keeps the copy of a request without cookies apart. */
export function copyName(url: string, { credentials }: Call['options']): string {
  return `${credentials} ${withoutFragment(url)}`
}

function mayHoldLastUsers({ store }: WorkerCache, request: Request, sentWith?: Call['options']): boolean {
  // A worker cannot change how a navigation uses the cache.
  if (
    request.mode === 'navigate' ||
    !store.user.suspects(copyName(request.url, sentWith ?? { credentials: request.credentials }))
  )
    return false
  const mayHaveCookies = !isForeign(request) || request.credentials === 'include'
  return mayHaveCookies || [...request.headers.keys()].some((name) => !ANONYMOUS_FIELD.test(name))
}

/** Spares a site's own files a second download. */
async function holdsPublicFile(request: Request): Promise<boolean> {
  if (!(isSubresource(request) || namesFile(request.url)) || !canReadBrowsersCache(request)) return false
  const copy = await readBrowsersCache(request).catch(() => undefined)
  discard(copy)
  return Boolean(copy?.ok && !mayBePersonalFile(copy.headers))
}
