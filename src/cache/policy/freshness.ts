import { type Directives, parseCacheControl, parseSeconds } from '../../http/cache-control.js'
import { parseHttpDate } from '../../http/date.js'
import { splitList } from '../../http/list.js'
import type { Freshness, Variant } from '../store/index.js'

export interface CacheKind {
  readonly shared: boolean
  /** For a CDN: reads `CDN-Cache-Control`. */
  readonly targetedOf?: ((headers: Headers) => Directives | undefined) | undefined
}

/** What an origin said about caching a response. */
export interface Instructions {
  readonly directives: Directives
  /** The freshness lifetime that it gave, if any. */
  readonly lifetime: number | undefined
}

/** RFC 9111 §4.2.1, and RFC 9213 §2.2 for a CDN. A lifetime that is malformed is zero. */
export function instructionsOf(
  headers: Headers,
  { shared, targetedOf }: CacheKind,
  receivedAt: number,
): Instructions {
  const targeted = targetedOf?.(headers)
  const directives = targeted ?? parseCacheControl(headers.get('cache-control'))
  const maxAge = (shared ? directives.get('s-maxage') : undefined) ?? directives.get('max-age')
  if (maxAge !== undefined) return { directives, lifetime: parseSeconds(maxAge) ?? 0 }
  if (targeted || !headers.has('expires')) return { directives, lifetime: undefined }
  const expires = parseHttpDate(headers.get('expires'), receivedAt) ?? 0
  return { directives, lifetime: Math.max(expires - dateOf(headers, receivedAt), 0) }
}

export function dateOf(headers: Headers, receivedAt: number): number {
  return parseHttpDate(headers.get('date'), receivedAt) ?? receivedAt
}

/** RFC 9111 §4.2.3: the age of a response as it arrives. */
export function initialAge(headers: Headers, sentAt: number, receivedAt: number): number {
  // §5.1: the first value counts, less any parameters, and one that is not a count of seconds is ignored.
  const stated = parseSeconds(splitList(headers.get('age'))[0]?.split(';')[0]) ?? 0
  return Math.max(receivedAt - dateOf(headers, receivedAt), stated + receivedAt - sentAt, 0)
}

/** RFC 9111 §4.2.3: the current age of a stored response. */
export function ageOf({ bornAt }: Variant): number {
  return Math.max(Date.now() - bornAt, 0)
}

/** RFC 9111 §4.2. A response that says no-cache never counts as fresh. */
export function isFresh(variant: Variant): boolean {
  return ageOf(variant) < variant.freshness.lifetime && !variant.freshness.noCache
}

/** RFC 9111 §4.2.2: a tenth of the time for which it had not changed. */
export function heuristicLifetime(
  status: number,
  headers: Headers,
  receivedAt: number,
  { shared }: CacheKind,
): number {
  // The date is that of the host's error page. A shared cache can be purged, but a user's own cannot.
  if (status >= 400 && !shared) return 0
  // Browsers take this for no-cache, and older sites rely on that.
  if (/no-cache/i.test(headers.get('pragma') ?? '')) return 0
  const modified = parseHttpDate(headers.get('last-modified'), receivedAt)
  return modified === undefined ? 0 : Math.max(dateOf(headers, receivedAt) - modified, 0) / 10
}

/** RFC 9111 §5.2.2, RFC 5861 and RFC 8246. */
export function freshnessOf(directives: Directives, lifetime: number, shared: boolean): Freshness {
  return {
    lifetime,
    staleWhileRevalidate: parseSeconds(directives.get('stale-while-revalidate')) ?? 0,
    staleIfError: parseSeconds(directives.get('stale-if-error')) ?? 0,
    noCache: directives.get('no-cache') === '',
    mustRevalidate:
      directives.has('must-revalidate') ||
      (shared && (directives.has('proxy-revalidate') || directives.has('s-maxage'))),
    immutable: directives.has('immutable'),
  }
}

/** The same rules for a response that has to be validated now. */
export function expired(freshness: Freshness): Freshness {
  return { ...freshness, lifetime: 0, staleWhileRevalidate: 0 }
}

export function expireVariant(variant: Variant): Variant {
  return { ...variant, freshness: expired(variant.freshness), askedBy: undefined }
}
