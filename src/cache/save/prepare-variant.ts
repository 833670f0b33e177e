import { wireHeadersOf } from '../../client/index.js'
import { splitNames } from '../../http/list.js'
import { check } from '../../runtime/check.js'
import { type Answer, isStillEncoded } from '../forward/send.js'
import { selectorOf } from '../lookup/look-up.js'
import {
  expired,
  freshnessOf,
  heuristicLifetime,
  type Instructions,
  initialAge,
  instructionsOf,
} from '../policy/freshness.js'
import { whyValidate } from '../policy/reuse.js'
import { storedFields, whyNotStorable } from '../policy/storable.js'
import { CONTEXT, EVERY_FIELD, isPersonal, selectingValue, USER } from '../policy/vary.js'
import type { CacheRequest } from '../request/cache-request.js'
import { mayHideAge, mayHideVary, whyUnselectable } from '../request/visibility.js'
import { printable } from '../respond/build-response.js'
import type { Variant, VariantHead } from '../store/index.js'
import { rootOfUrl } from '../store/membership.js'

/** A response that may be stored, once its body is there. */
interface Prepared {
  readonly head: VariantHead
  /** Whether another request could be given it now, without validation. */
  readonly isReusable: boolean
  /** Why it will not be served without asking the origin, where a developer would expect that. */
  readonly caveat: string | undefined
}

type ResponseHead = Pick<Response, 'status' | 'statusText' | 'headers'>

/** RFC 9111 §1.2.2. A number that is not finite would not survive JSON either. */
const LONGEST_LIFETIME = 2 ** 31 * 1000
const AGE_IS_HIDDEN = 'its age is hidden: name Date and Age in Access-Control-Expose-Headers'

/** RFC 9111 §3: decides whether to store a response, and for whom and how long. */
export async function prepareVariant(
  request: CacheRequest,
  answer: Answer,
  response: ResponseHead,
): Promise<Prepared | { readonly refusal: string }> {
  const { settings, log, key, startedAt, labels } = request
  const { sent, sentAt, receivedAt } = answer
  const { status } = response
  const headers = wireHeadersOf(response)
  const instructions = instructionsOf(headers, settings, receivedAt)
  const { directives } = instructions
  const vary = splitNames(headers.get('vary'))
  const names = isPersonal(sent, instructions, settings.shared) ? [USER, ...vary] : vary
  const refusal =
    whyNotTheOrigins(answer.response, status) ??
    whyNotStorable(sent, status, headers, instructions, settings.shared) ??
    whyUnselectable(request, headers, vary) ??
    whyTooLarge(request, headers) ??
    whySetTooLate(request, sent, names) ??
    whyUnlabelled(request)
  if (refusal) return { refusal }

  const lifetime = await lifetimeOf(request, response, instructions, receivedAt)
  const hasValidator = headers.has('etag') || headers.has('last-modified')
  if (settings.shared && !hasValidator && !lifetime && instructions.lifetime === undefined) {
    return { refusal: 'the response has no max-age and no validator: see defaultTtl' }
  }

  const freshness = freshnessOf(directives, lifetime, settings.shared)
  const isAgeHidden = directives.has('max-age') && !freshness.immutable && mayHideAge(request, headers)
  const hiddenNames = mayHideVary(request, headers) ? [EVERY_FIELD] : []
  const head: VariantHead = {
    status,
    statusText: printable(response.statusText),
    headers: [
      ...storedFields(headers, directives, settings.shared),
      ...missingDate(request, headers, receivedAt),
    ],
    selector: await selectorOf(request, [CONTEXT, ...names, ...hiddenNames]),
    requestedAt: startedAt,
    bornAt: receivedAt - initialAge(headers, sentAt, receivedAt),
    freshness: isAgeHidden ? expired(freshness) : freshness,
    ...(headers.has('cache-groups') && { root: rootOfUrl(request.url) }),
    ...(labels && { labels }),
  }
  if (!log.isUntouched(key, startedAt, head)) return { refusal: 'the URL was invalidated meanwhile' }
  const reviewed = settings.host?.review(head, request.call) ?? head.freshness
  if (typeof reviewed === 'string') return { refusal: reviewed }
  const isReusable = !whyValidate(reviewed, Date.now() - head.bornAt, new Map())
  return { head, isReusable, caveat: isAgeHidden ? AGE_IS_HIDDEN : undefined }
}

/** Why what fetch gave does not show the origin's answer for this URL. */
function whyNotTheOrigins(response: Response, status: number): string | undefined {
  if (status < 200) return 'the response is opaque'
  if (isStillEncoded(response)) return 'fetch left the body encoded'
  return response.redirected ? 'the response came through a redirect' : undefined
}

function whyTooLarge({ settings }: CacheRequest, headers: Headers): string | undefined {
  const isTooLarge = Number(headers.get('content-length')) > settings.maxEntryBytes
  return isTooLarge ? 'the body is larger than maxEntryBytes' : undefined
}

/** A field that an inner interceptor set could not be matched by a later lookup. */
function whySetTooLate({ call }: CacheRequest, sent: Headers, names: string[]): string | undefined {
  const unseen = names.find((name) => selectingValue(name, sent) !== selectingValue(name, call.headers))
  if (!unseen) return undefined
  return `${unseen === USER ? 'a credential' : unseen} is set after cache(): move cache() later in use`
}

function whyUnlabelled({ settings, labels }: CacheRequest): string | undefined {
  const isUnlabelled = settings.store.coordination?.begin && !labels
  return isUnlabelled ? 'the store cannot tell whether another process has invalidated it' : undefined
}

/** RFC 9111 §4.2.1: the origin's word, else `defaultTtl`, else a guess. */
async function lifetimeOf(
  request: CacheRequest,
  { status, headers }: ResponseHead,
  instructions: Instructions,
  receivedAt: number,
): Promise<number> {
  const lifetime =
    instructions.lifetime ??
    (status < 300 ? await defaultTtlFor(request, headers) : undefined) ??
    heuristicLifetime(status, headers, receivedAt, request.settings)
  return Math.min(lifetime, LONGEST_LIFETIME) || 0
}

async function defaultTtlFor(
  { settings: { defaultTtl }, url }: CacheRequest,
  headers: Headers,
): Promise<number | undefined> {
  const ttl = typeof defaultTtl === 'function' ? await defaultTtl(url, headers) : defaultTtl
  const isNumeric = typeof ttl === 'number' || !Number.isNaN(Number(ttl ?? 0))
  check(isNumeric, 'what cache defaultTtl returns', 'milliseconds or undefined')
  return ttl
}

/** RFC 9110 §6.6.1. Across origins a Date may only be hidden. */
function missingDate(
  { crossOrigin }: CacheRequest,
  headers: Headers,
  receivedAt: number,
): Variant['headers'] {
  return headers.has('date') || crossOrigin ? [] : [['date', new Date(receivedAt).toUTCString()]]
}
