import { isRedirect } from '../http/status.js'
import { escapeHeaderUrl, isHttpUrl, withoutFragment } from '../http/url.js'
import { isBrowser, isBun, isDeno, isNode, isWorkerd } from '../runtime/detect.js'
import { sleep } from '../runtime/timers.js'
import { isBytes, isOneShot } from './body-kinds.js'
import type { Call, Interceptor, Next } from './call.js'
import type { Draft } from './draft.js'
import { describeRequest } from './errors.js'
import type { CallOptions } from './options.js'
import { deliver, outcomeOf } from './outcome.js'
import { discard, withIdentity } from './rebuild.js'

/** The steps of each attempt that do nothing in a browser. A browser's bundle of the core leaves them out. */
export const SERVER_STEPS: readonly Interceptor[] = [followInPlaceOfFetch, noteEncoding]

/**
 * Next refuses the clock and random values in a page that it is prerendering, and an interceptor may need either.
 * Unless Next itself caches the call, that page ends at the fetch anyway. One task later it has ended.
 */
export function afterPrerender(draft: Draft): Draft {
  if (!('__nextPatched' in Object(globalThis.fetch))) return draft
  const { cache, next } = { ...draft.options, ...draft.forAdapter } as CallOptions & NextOptions
  if (cache === 'force-cache' || (next?.revalidate ?? 0) !== 0) return draft
  const { payload } = draft
  const finish = (call: Call): Promise<Call> => sleep(0).then(() => payload.finish?.(call) ?? call)
  return { ...draft, payload: { ...payload, finish } }
}

interface NextOptions {
  readonly next?: { readonly revalidate?: number | false }
}

function noteEncoding(call: Call, next: Next): Promise<Response> {
  if (!turnsDecodingOff(call)) return next(call)
  return next(call).then((response) => withIdentity(response, { isLeftEncoded: true }))
}

/** Whether the call makes fetch hand over the bytes of the wire, whatever their coding. */
export function turnsDecodingOff({ options, forAdapter, headers }: Call): boolean {
  const { encodeResponseBody, decompress } = { ...options, ...forAdapter } as Record<string, unknown>
  if (encodeResponseBody === 'manual') return true
  if (isBun()) return decompress === false
  return isDeno() && (headers.has('range') || headers.get('accept-encoding') === 'identity')
}

/** What fetch itself keeps from another origin, everywhere but on workerd. */
const DROPPED_BY_FETCH = ['authorization', 'cookie', 'proxy-authorization', 'host']
export const MAX_REDIRECTS = 20

interface RedirectRules {
  readonly max: number
  /** Whether a header goes along to another origin. */
  readonly mayCross: (name: string) => boolean
}

/** A browser hides a redirect from script. */
export function canFollow({ options }: Call): boolean {
  return !isBrowser() && (options.redirect ?? 'follow') === 'follow'
}

/** Whether the runtime would take a credential to another origin, or fail to send the body a second time. */
export function needsOwnRedirects(call: Call): boolean {
  const { originBound, body } = call
  const wouldLeak = originBound?.some((name) => isWorkerd() || !DROPPED_BY_FETCH.includes(name))
  const wouldLoseBody = (typeof body === 'function' || isBytes(body)) && isNode()
  return (wouldLeak || wouldLoseBody) && canFollow(call)
}

/** A step of each attempt. */
function followInPlaceOfFetch(call: Call, next: Next): Promise<Response> {
  if (!needsOwnRedirects(call)) return next(call)
  return follow(call, next, { max: MAX_REDIRECTS, mayCross: (name) => !DROPPED_BY_FETCH.includes(name) })
}

/** Follows redirects in script, with each hop through `next`. */
export async function follow(first: Call, next: Next, rules: RedirectRules): Promise<Response> {
  let call: Call = { ...first, options: { ...first.options, redirect: 'manual' } }
  for (let count = 0; ; count++) {
    const outcome = await outcomeOf(next(call))
    const { response } = outcome
    const location = response && isRedirect(response.status) ? response.headers.get('location') : null
    if (!response || location === null) {
      const identity = { url: withoutFragment(call.url), redirected: true, redirectCount: count }
      if (response && count) withIdentity(response, identity)
      return deliver(outcome)
    }
    discard(response)
    if (count >= rules.max) {
      throw new TypeError(`${describeRequest(first)} was redirected more than ${rules.max} times`)
    }
    call = nextHop(call, response.status, location, rules)
  }
}

/** The Fetch standard's "HTTP-redirect fetch". */
function nextHop(call: Call, status: number, location: string, { mayCross }: RedirectRules): Call {
  const refuse = (why: string): TypeError =>
    new TypeError(`${describeRequest(call)} was redirected, but ${why}`)
  const target = parseLocation(location, call.url)
  if (!target || !isHttpUrl(target.href)) throw refuse('its Location is not an HTTP URL')
  const becomesGet = changesToGet(status, call.method)
  if (!becomesGet && isOneShot(call)) throw refuse('its body is a stream that cannot be sent again')

  const { origin } = new URL(call.url)
  const isBound = (name: string): boolean =>
    Boolean(call.originBound?.includes(name)) && !call.isSharedWith?.(name, target.href)
  const kept = [...call.headers]
    .filter(([name]) => target.origin === origin || (mayCross(name) && !isBound(name)))
    .filter(([name]) => !becomesGet || !name.startsWith('content-'))
  return {
    ...call,
    url: target.href,
    template: undefined,
    headers: new Headers(kept),
    // auth() further in goes by the base. Without one, it would sign for any origin.
    options: { ...call.options, baseUrl: call.options.baseUrl || origin },
    ...(becomesGet && { method: 'GET', body: undefined }),
  }
}

function parseLocation(location: string, base: string): URL | undefined {
  const address = escapeHeaderUrl(location)
  return URL.canParse(address, base) ? new URL(address, base) : undefined
}

function changesToGet(status: number, method: string): boolean {
  if (status === 303) return method !== 'HEAD'
  return (status === 301 || status === 302) && method === 'POST'
}
