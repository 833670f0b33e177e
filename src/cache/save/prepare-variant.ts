import { wireHeadersOf } from '../../client/index.js'
import { parseGroups } from '../../http/cache-groups.js'
import { splitNames } from '../../http/list.js'
import { isTracingHeader } from '../../http/tracing.js'
import { isServiceWorker } from '../../runtime/detect.js'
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
import { storedFields, whyBodyIsUnstorable, whyNotStorable } from '../policy/storable.js'
import { CONTEXT, EVERY_FIELD, isPersonal, selectingValue, USER } from '../policy/vary.js'
import type { CacheRequest } from '../request/cache-request.js'
import { mayHideAge, mayHideVary, namesUser, whyUnselectable } from '../request/visibility.js'
import { printable } from '../respond/build-response.js'
import { askerOf, judge, whyNoTtl } from '../rules/judge.js'
import { extendsLife } from '../rules/rule.js'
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

/** For whom a response is stored, and for how long. */
interface Terms
  extends Pick<VariantHead, 'selector' | 'freshness' | 'originFreshness' | 'originSelector' | 'askedBy'> {
  readonly caveat?: string | undefined
}

/** Decides whether to store a response, and for whom and how long. */
export async function prepareVariant(
  request: CacheRequest,
  answer: Answer,
  response: ResponseHead,
): Promise<Prepared | { readonly refusal: string }> {
  const { settings, log, key, startedAt, labels, rule } = request
  const { sentAt, receivedAt } = answer
  const { status } = response
  const headers = withGroups(wireHeadersOf(response), rule?.groups)
  const refusal =
    whyNotTheOrigins(answer.response, status) ??
    whyTooLarge(request, headers) ??
    whyUnlabelled(request) ??
    (await request.whyAnothers?.())
  if (refusal) return { refusal }

  const instructions = instructionsOf(headers, settings, receivedAt)
  const age = initialAge(headers, sentAt, receivedAt)
  const byOrigin = await termsOfOrigin(request, answer, { status, headers }, instructions)
  const terms = await termsUnderRule(request, answer, { status, headers, age }, byOrigin)
  if (typeof terms === 'string') return { refusal: terms }

  const { caveat, ...selection } = terms
  const head: VariantHead = {
    status,
    statusText: printable(response.statusText),
    headers: [
      ...storedFields(headers, instructions.directives, settings.shared),
      ...missingDate(request, headers, receivedAt),
    ],
    ...selection,
    requestedAt: startedAt,
    receivedAt,
    bornAt: receivedAt - age,
    ...(headers.has('cache-groups') && { root: rootOfUrl(request.url) }),
    ...(labels && { labels }),
  }
  log.noteGroups(key, head)
  if (!log.isUntouched(key, startedAt, head)) return { refusal: 'the URL was invalidated meanwhile' }
  const judged = judge(request, { ...head, body: new Uint8Array() }, undefined)
  const reviewed = settings.host?.review(judged, request.call) ?? judged.freshness
  if (typeof reviewed === 'string') return { refusal: reviewed }
  const isReusable = !whyValidate(
    judged.isByRule ? judged.freshness : reviewed,
    Date.now() - head.bornAt,
    new Map(),
  )
  return { head, isReusable, caveat }
}

/** RFC 9111 §3: what the response's own headers allow, or why they allow no storing. */
async function termsOfOrigin(
  request: CacheRequest,
  { sent, receivedAt }: Answer,
  response: Pick<ResponseHead, 'status' | 'headers'>,
  instructions: Instructions,
): Promise<Terms | string> {
  const { shared } = request.settings
  const { status, headers } = response
  const { directives } = instructions
  const vary = splitNames(headers.get('vary'))
  const names = isPersonal(sent, instructions, shared, request.user) ? [USER, ...vary] : vary
  const refusal =
    whyNotStorable(sent, status, headers, instructions, shared) ??
    whyUnselectable(request, headers, vary) ??
    whySetTooLate(request, sent, names)
  if (refusal) return refusal

  const lifetime = await lifetimeOf(request, response, instructions, receivedAt)
  const hasValidator = headers.has('etag') || headers.has('last-modified')
  if (shared && !hasValidator && !lifetime && instructions.lifetime === undefined) {
    return 'the response has no max-age and no validator: see defaultTtl'
  }
  const freshness = freshnessOf(directives, lifetime, shared)
  const isAgeHidden = directives.has('max-age') && !freshness.immutable && mayHideAge(request, headers)
  const hiddenNames = mayHideVary(request, headers) ? [EVERY_FIELD] : []
  return {
    selector: await selectorOf(request, [CONTEXT, ...names, ...hiddenNames]),
    freshness: isAgeHidden ? expired(freshness) : freshness,
    caveat: isAgeHidden ? AGE_IS_HIDDEN : undefined,
  }
}

/** Under a rule that extends its life, a response is stored for whoever asked, and only this release can select it. */
async function termsUnderRule(
  request: CacheRequest,
  { sent }: Answer,
  { status, headers, age }: { status: number; headers: Headers; age: number },
  byOrigin: Terms | string,
): Promise<Terms | string> {
  const { rule, settings } = request
  const { ttl, staleWhileRevalidate = 0 } = rule ?? {}
  const isRefused = typeof byOrigin === 'string'
  if (isRefused && ttl === undefined) return request.whyUnruled ?? byOrigin

  const whyNot = whyNoTtl(request, status, headers) ?? whySetTooLate(request, sent, [EVERY_FIELD])
  if (whyNot) return isRefused ? whyNot : byOrigin
  if (!extendsLife(rule) && !isRefused) {
    // A worker's entries outlast its user, if they say that they are public.
    return settings.host ? byOrigin : { ...byOrigin, askedBy: await askerOf(request) }
  }
  const unstorable = whyBodyIsUnstorable(status, headers)
  if (unstorable) return unstorable

  const vary = splitNames(headers.get('vary'))
  // Such a Vary may name a header that a rule disregards.
  const origin = isRefused || vary.some(isTracingHeader) ? undefined : byOrigin
  const isForVisitors =
    !isServiceWorker() &&
    origin?.freshness.lifetime &&
    !namesUser(request) &&
    origin.selector.every(([name]) => name !== USER)
  // Only the browser knows which languages it asks for.
  const language = vary.filter((name) => name === 'accept-language')
  // It says how long a store keeps the variant. A lifetime of 0 would say that a write has expired it.
  const lifetime = Math.max(age + (ttl ?? 0), origin?.freshness.lifetime ?? 0, 1) + staleWhileRevalidate
  const { directives } = instructionsOf(headers, settings, 0)
  return {
    selector: [...(await selectorOf(request, [CONTEXT, ...language])), [USER, await askerOf(request)]],
    freshness: freshnessOf(directives, Math.min(lifetime, LONGEST_LIFETIME), false),
    ...(origin && { originFreshness: origin.freshness }),
    ...(isForVisitors && { originSelector: origin.selector }),
  }
}

/** A rule's groups are stored among the origin's, where every store and every release finds them. */
function withGroups(headers: Headers, groups: readonly string[] = []): Headers {
  if (groups.length === 0) return headers
  const joined = new Headers(headers)
  const all = new Set([...parseGroups(headers.get('cache-groups')), ...groups])
  joined.set('cache-groups', [...all].map((name) => JSON.stringify(name)).join(', '))
  return joined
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
function whySetTooLate({ call, user }: CacheRequest, sent: Headers, names: string[]): string | undefined {
  const unseen = names.find(
    (name) => selectingValue(name, sent, user) !== selectingValue(name, call.headers, user),
  )
  if (!unseen) return undefined
  const field = unseen === EVERY_FIELD ? 'a header' : unseen
  return `${unseen === USER ? 'a credential' : field} is set after cache(): move cache() later in use`
}

function whyUnlabelled({ settings, labels }: CacheRequest): string | undefined {
  const isUnlabelled = settings.store.coordination?.begin && !labels
  return isUnlabelled ? 'the store cannot tell whether another process has invalidated it' : undefined
}

/** RFC 9111 §4.2.1: the origin's word, else `defaultTtl`, else a guess. */
async function lifetimeOf(
  request: CacheRequest,
  { status, headers }: Pick<ResponseHead, 'status' | 'headers'>,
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
  return typeof defaultTtl === 'function' ? defaultTtl(url, headers) : defaultTtl
}

/** RFC 9110 §6.6.1. Across origins a Date may only be hidden. */
function missingDate(
  { crossOrigin }: CacheRequest,
  headers: Headers,
  receivedAt: number,
): Variant['headers'] {
  return headers.has('date') || crossOrigin ? [] : [['date', new Date(receivedAt).toUTCString()]]
}
