import type { Call } from '../../src/client/index.js'
import type { Intercepted } from '../intercepted.js'

/** Sends the request as the page made it, or takes the answer that the browser has preloaded. */
export async function fetchAsIs({ request, event }: Intercepted): Promise<Response> {
  const preloaded: Response | undefined =
    request.mode === 'navigate' ? await (event as FetchEvent).preloadResponse : undefined
  // Firefox resolves with a network error, where the others reject.
  if (preloaded?.type === 'error') throw new TypeError('fetchcoil: the preloaded navigation failed')
  return preloaded ?? fetch(request)
}

/** Sends the request with the signal of `call` and what the cache changed there, as far as the rest stays as it was. */
export function fetchAsChanged(intercepted: Intercepted, call: Call): Promise<Response> {
  const { request } = intercepted
  const { headers, options } = call
  // A copy of a navigation is no navigation, and would be sent cookies that another site's link must not get.
  if (request.mode === 'navigate') return fetchAsIs(intercepted)
  // A copy that keeps the Range of a media request cannot follow a redirect to another origin.
  const isMediaRange = request.mode === 'no-cors' && headers.has('range') && options.cache !== 'reload'
  if (isMediaRange && String([...headers]) === String([...request.headers])) return fetchAsIs(intercepted)
  return fetchCopy(request, call)
}

/** `fetchAsChanged` past the browser's cache, where Chromium has a request wait 20 s for an earlier one to its URL. */
export async function fetchPastStalled(intercepted: Intercepted, call: Call): Promise<Response> {
  const { request, event } = intercepted
  if (call.options.cache === 'only-if-cached') return fetchAsChanged(intercepted, call)
  const options = { ...call.options, cache: 'no-store' as const }
  const isOwnLink = request.mode === 'navigate' && request.referrer.startsWith(`${location.origin}/`)
  if (!isOwnLink || (await (event as FetchEvent).preloadResponse)) {
    return fetchAsChanged(intercepted, { ...call, options })
  }
  return fetchCopy(request, { ...call, options: { ...options, mode: 'same-origin' } })
}

function fetchCopy(request: Request, { method, headers, signal, options }: Call): Promise<Response> {
  const { cache, redirect, credentials } = options
  // no-cors would drop the cache's fields and a Range, and must follow redirects.
  const needsMore = redirect === 'manual' || headers.has('range')
  const mode = needsMore && options.mode === 'no-cors' ? 'same-origin' : options.mode
  // Any change resets the referrer to the worker's own URL.
  const { referrer, referrerPolicy } = request
  return fetch(request, {
    method,
    headers,
    signal,
    cache,
    redirect,
    credentials,
    mode,
    referrer,
    referrerPolicy,
  })
}
