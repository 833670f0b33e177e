// The step that lays the app's rule over the origin's headers. A rule overrides an origin that may be careless, so
// what it makes reusable goes only to whoever asked for it.
import { mediaTypeOf } from '../../http/media-type.js'
import { expired } from '../policy/freshness.js'
import { EVERY_FIELD, selectingValue, USER } from '../policy/vary.js'
import type { CacheRequest } from '../request/cache-request.js'
import { digest } from '../request/digest.js'
import type { Freshness, Variant, VariantHead } from '../store/index.js'
import { groupNamesOf } from '../store/membership.js'
import { extendsLife } from './rule.js'

/** A variant with the freshness that it has for one request. */
export interface Judged extends Variant {
  /** Whether a rule gave it that freshness. */
  readonly isByRule?: boolean
  /** Why it cannot answer this request at all. */
  readonly unfit?: string
}

/** No digest starts so. A release that knows no rules therefore never selects such a variant, and takes it for personal. */
const BY_RULE = 'rule '

/** Stands for the user, and for every header that may have a bearing on the answer. */
export async function askerOf({ call, user }: CacheRequest): Promise<string> {
  // The browser alone sets the headers of a page, a script or an image, and the worker cannot send the same.
  const { destination, mode } = call.options as Partial<Request>
  const headers = destination ? new Headers({ accept: mode === 'navigate' ? 'page' : 'file' }) : call.headers
  return BY_RULE + (await digest(selectingValue(EVERY_FIELD, headers, user) ?? ''))
}

/** Whether a selector's value is one that `askerOf` gave. */
export function isAsker(name: string, value: string | null): boolean {
  return name === USER && value?.startsWith(BY_RULE) === true
}

/** `asker` is needed only for a variant that was stored under no rule. */
export function judge({ rule }: CacheRequest, variant: Variant, asker: string | undefined): Judged {
  const wasRuled = variant.selector.some(([name, value]) => isAsker(name, value))
  if (!wasRuled && !rule) return variant
  const { ttl, staleWhileRevalidate, groups } = rule ?? {}
  if (groups) {
    const joined = groupNamesOf(variant)
    // It may have outlived an invalidation of that group.
    if (!groups.every((name) => joined.includes(name)))
      return { ...variant, unfit: "the stored response is not in the rule's groups" }
  }

  const { freshness: stored, originFreshness, askedBy } = variant
  const isOwn = extendsLife(rule) && (wasRuled || (askedBy !== undefined && askedBy === asker))
  // Every release expires a variant by ending its stored lifetime.
  const isExpired = wasRuled && !stored.lifetime
  const allowed = isOwn && ttl !== undefined ? underTtl(variant, ttl) : wasRuled ? originFreshness : stored
  if (!allowed) return { ...variant, unfit: 'only a ttl allows the stored response' }

  const freshness = { ...allowed }
  if (isOwn && staleWhileRevalidate !== undefined) freshness.staleWhileRevalidate = staleWhileRevalidate
  // A ttl may shorten the life of anyone's response.
  if (!isOwn && ttl !== undefined) {
    freshness.lifetime = Math.min(allowed.lifetime, underTtl(variant, ttl).lifetime)
    freshness.staleWhileRevalidate = Math.min(allowed.staleWhileRevalidate, staleWhileRevalidate ?? 0)
  }
  // Not a spread: in V8, one that adds a property costs a tenth of a hit.
  return Object.assign({}, variant, {
    freshness: isExpired ? expired(freshness) : freshness,
    isByRule: isOwn,
  })
}

/** A ttl counts from the arrival, however old the response was by then. */
function underTtl(
  { bornAt, requestedAt, receivedAt = requestedAt, freshness }: VariantHead,
  ttl: number,
): Freshness {
  return {
    lifetime: Math.min(receivedAt, Date.now()) - bornAt + ttl,
    staleWhileRevalidate: 0,
    staleIfError: freshness.staleIfError,
    noCache: false,
    mustRevalidate: false,
    immutable: false,
  }
}

/** Why no ttl holds for an answer, if that is so: it may be a failure, a login or a portal, and not what was asked for. */
export function whyNoTtl({ call, url }: CacheRequest, status: number, headers: Headers): string | undefined {
  if (status < 200 || status >= 300 || status === 202) return `a ttl is not for status ${status}`
  if (/fetchcoil; hit; ttl=-/.test(headers.get('cache-status') ?? ''))
    return 'a ttl is not for a stale response'
  const wantsHtml = call.headers.get('accept')?.includes('html') || /^[^?]*\.html?(\?|$)/.test(url)
  if (mediaTypeOf(headers).includes('html') && !wantsHtml)
    return 'a ttl is not for HTML that Accept does not name'
  return undefined
}
