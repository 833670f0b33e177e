import { isRedirect } from '../../http/status.js'
import { isBrowser } from '../../runtime/detect.js'
import { abortable } from '../../runtime/signals.js'
import type { Settings } from '../options.js'
import { ageOf, expired, instructionsOf } from '../policy/freshness.js'
import { rangeToServe } from '../policy/ranges.js'
import { whyValidate } from '../policy/reuse.js'
import { CONTEXT, isForCredentials, isPublicField, prefersLanguage, selectingValue } from '../policy/vary.js'
import type { CacheRequest } from '../request/cache-request.js'
import { digest } from '../request/digest.js'
import { isInDoubt } from '../rules/doubts.js'
import { askerOf, isAsker, type Judged, judge } from '../rules/judge.js'
import { extendsLife } from '../rules/rule.js'
import type { Variant, Variants } from '../store/index.js'

/** What the store holds for a request. */
export interface Lookup {
  /** All that is stored for its URL. */
  readonly variants: Variants
  /** Those that the request selects, newest first. An answer from the origin replaces them. */
  readonly selected: Variants
  /** The one that can answer: at once, or after validation if there is a `reason`. */
  readonly candidate?: Judged | undefined
  /** Why what is stored cannot be used as it is. */
  readonly reason?: string | undefined
}

/** `given` stands in for what is stored. */
export async function lookUp(request: CacheRequest, given?: Variants): Promise<Lookup> {
  const { call, store, log, key, rule, query, settings, directives, onStoreError } = request
  const variants = given ?? (await abortable(store.read(key, onStoreError), call.signal))
  if (variants.length === 0) return { variants, selected: variants }

  const matching = await selectVariants(request, variants)
  const needsAsker = extendsLife(rule) && matching.some(({ askedBy }) => askedBy)
  const asker = needsAsker ? await askerOf(request) : undefined
  const selected = matching.flatMap((variant) => review(request, judge(request, variant, asker)))
  const [newest] = selected
  if (!newest) return { variants, selected, reason: 'what is stored is for other credentials or Vary values' }
  log.noteGroups(key, newest)

  const unfit = newest.unfit ?? whyUnfit(request, newest)
  if (unfit) return { variants, selected, reason: unfit }
  const reason = whyValidate(newest.freshness, ageOf(newest), directives)
  const mayBeDoubted = newest.root && !reason && !settings.store.coordination
  const isDoubted =
    (query && newest.requestedAt <= query.doubtedAt) || (mayBeDoubted && (await isInDoubt(request, newest)))
  if (!isDoubted) return { variants, selected, candidate: newest, reason }
  const candidate = { ...newest, freshness: expired(newest.freshness) }
  return { variants, selected, candidate, reason: 'a write that got no answer may have changed it' }
}

/** Why a variant could not answer the request even if it were validated. */
function whyUnfit({ call, mode }: CacheRequest, variant: Variant): string | undefined {
  if (mode === 'reload') return 'the cache mode is reload'
  if (isRedirect(variant.status) && call.options.redirect !== 'manual') {
    return 'the stored response is a redirect, which only redirect: manual returns'
  }
  return rangeToServe(call, variant) === 'missing' ? 'the stored response lacks the range' : undefined
}

/** A variant under today's options and the host's review, which may not be those that it was stored under. */
function review({ call, settings }: CacheRequest, judged: Judged): Judged | [] {
  const variant = settings.staleIfError ? withStaleIfError(judged, settings) : judged
  const freshness = settings.host?.review(variant, call)
  if (typeof freshness === 'string') return []
  return freshness && !judged.isByRule ? { ...variant, freshness } : variant
}

/** The origin's own `stale-if-error` wins, even one of 0. */
function withStaleIfError(variant: Judged, settings: Settings): Judged {
  const { staleIfError = 0 } = settings
  const { directives } = instructionsOf(new Headers(variant.headers), settings, variant.bornAt)
  if (directives.has('stale-if-error')) return variant
  return { ...variant, freshness: { ...variant.freshness, staleIfError } }
}

/** RFC 9111 §4.1: the variants that the request may be given, newest first. */
async function selectVariants(request: CacheRequest, variants: Variants): Promise<Variants> {
  const selected: Variant[] = []
  for (const variant of variants) if (await matches(request, variant)) selected.push(variant)
  // What the origin made for this user comes before what it gave to anyone.
  return selected.some(isForCredentials) ? selected.filter(isForCredentials) : selected
}

/** The request's values for `names`, as they are stored. */
export async function selectorOf(
  request: CacheRequest,
  names: Iterable<string>,
): Promise<Variant['selector']> {
  const selector: Variant['selector'] = []
  for (const name of new Set(names)) selector.push([name, await selectorValue(request, name)])
  return selector
}

async function matches(request: CacheRequest, { selector, headers }: Variant): Promise<boolean> {
  for (const [name, value] of selector) {
    if (value === (await (isAsker(name, value) ? askerOf(request) : selectorValue(request, name)))) continue
    // The worker's store holds one user's answers, so those from before its rule count too.
    const withoutUser = request.settings.host && request.user && { ...request, user: undefined }
    if (withoutUser && value === (await selectorValue(withoutUser, name))) continue
    const language = name === 'accept-language' && new Headers(headers).get('content-language')
    if (!language || !prefersLanguage(request.call.headers, language)) return false
  }
  return true
}

function selectorValue(request: CacheRequest, name: string): string | null | Promise<string> {
  if (name === CONTEXT) return contextOf(request)
  const value = selectingValue(name, request.call.headers, request.user) ?? addedByFetch(name, request)
  return value === null || isPublicField(name) ? value : digest(value)
}

/** What stands for a field that fetch will add by itself. */
function addedByFetch(name: string, { call: { options } }: CacheRequest): string | null {
  if (name === 'accept-language' && isBrowser()) return `${navigator.languages}`
  const hasReferrer = options.referrer && options.referrer !== 'about:client'
  return name === 'referer' && hasReferrer ? `${options.referrer} ${options.referrerPolicy ?? ''}` : null
}

function contextOf({ call, settings, crossOrigin, hiddenCookies }: CacheRequest): string | Promise<string> {
  let context = settings.shared ? 'shared' : 'private'
  if (settings.cdn) context = 'cdn'
  if (hiddenCookies) context += ' cookies'
  if (crossOrigin) context += ` ${call.options.mode ?? 'cors'}`
  const options = settings.representationOptionsOf?.(call)
  return options ? digest(options).then((hash) => `${context} ${hash}`) : context
}
