// What a request is, as far as that shows before its answer.
import { isCacheableUrl, matchesUrl } from '../../src/cache/host.js'
import { namesFile } from '../../src/http/url.js'
import type { UrlPattern, WorkerOptions } from '../../src/protocol/worker-options.js'

export function isForeign({ url }: Request): boolean {
  return !url.startsWith(`${location.origin}/`)
}

/** Whether script could not read its answer. */
export function isOpaque(request: Request): boolean {
  return request.mode === 'no-cors' && isForeign(request)
}

/** A script, a style, an image and the like: neither a page nor a `fetch`. */
export function isSubresource({ mode, destination }: Request): boolean {
  return mode !== 'navigate' && destination !== ''
}

export function isMedia({ destination }: { readonly destination?: RequestDestination }): boolean {
  return destination === 'audio' || destination === 'video'
}

/** A link to `/files/all.zip`, which is likely to be a download. */
export function isFileNavigation({ mode, url }: Request): boolean {
  return mode === 'navigate' && namesFile(url)
}

/** Whether the offline page may stand in for its answer. `include` says only what is cached. */
export function takesOfflinePage(
  { mode, method, url }: Request,
  { offlinePage, exclude = [] }: WorkerOptions,
): boolean {
  return Boolean(offlinePage) && mode === 'navigate' && method === 'GET' && !matcherOf(exclude)(url)
}

/** Whether `include` and `exclude` let the worker touch a URL. */
export function createUrlFilter({ include, exclude = [] }: WorkerOptions): (url: string) => boolean {
  const isIncluded = include ? matcherOf(include) : () => true
  const isExcluded = matcherOf(exclude)
  return (url) => isCacheableUrl(url) && isIncluded(url) && !isExcluded(url)
}

export function matcherOf(patterns: readonly UrlPattern[]): (url: string) => boolean {
  const resolved = patterns.map((each) =>
    typeof each === 'string' ? new URL(each, location.href).href : each,
  )
  return (url) => resolved.some((each) => matchesUrl(each, url))
}
