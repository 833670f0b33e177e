import { type Context, propagation } from '@opentelemetry/api'
import type { Call } from '../core/internal.js'
import { resolveUrl } from '../http/url.js'
import { check } from '../runtime/check.js'
import { isBrowser } from '../runtime/detect.js'

export type Origins = readonly (string | RegExp)[]

export function checkOrigins(origins: Origins | undefined): void {
  const isValid = !origins || (Array.isArray(origins) && origins.every(isOriginOrPattern))
  check(isValid, 'otel propagateTo', 'a list of origins or RegExps')
}

function isOriginOrPattern(item: unknown): boolean {
  return item instanceof RegExp || (typeof item === 'string' && /^https?:\/\/[^/]+\/?$/.test(item))
}

/** In a browser the header costs a cross-origin call a preflight, which the server may fail. */
export function mayPropagate(url: string, origins: Origins | undefined): boolean {
  const origin = resolveUrl(url)?.origin ?? ''
  if (isBrowser() && origin === globalThis.location?.origin) return true
  if (!origins) return !isBrowser()
  return origins.some((item) =>
    typeof item === 'string' ? resolveUrl(item)?.origin === origin : origin.search(item) >= 0,
  )
}

/** Sets `traceparent`, and whatever else the propagator adds, unless the caller removed that header. */
export function inject(context: Context, attempt: Call): void {
  const set = (headers: Headers, name: string, value: string): void => {
    if (!attempt.removedHeaders?.includes(name)) headers.set(name, value)
  }
  propagation.inject(context, attempt.headers, { set })
}

/** Makes the propagator's headers stay behind when a redirect leaves `origins`. A browser hides that from script. */
export function confined(call: Call, origins: Origins | undefined): Call {
  if (!origins) return call
  const fields = propagation.fields().map((name) => name.toLowerCase())
  return {
    ...call,
    originBound: [...(call.originBound ?? []), ...fields],
    isSharedWith: (header, url) => fields.includes(header) && mayPropagate(url, origins),
  }
}
