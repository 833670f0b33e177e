import type { Call, Interceptor, Next } from '../core/internal.js'
import { aroundAttempts, deliver, discard, outcomeOf, withBody, withHeader } from '../core/internal.js'
import { splitNames } from '../http/list.js'
import { check } from '../runtime/check.js'
import { isBrowser } from '../runtime/detect.js'
import { answerOf } from '../runtime/signals.js'

/** The part of a `tough-cookie` jar that is used here. */
export interface CookieJar {
  getCookieString(url: string): Promise<string> | string
  setCookie(cookie: string, url: string, options: { ignoreError: boolean }): unknown
}

/** Sends and keeps cookies where the runtime does not. Every attempt gets those of the attempts before it. */
export function cookies(jar: CookieJar): Interceptor {
  const isJar = typeof jar?.getCookieString === 'function' && typeof jar.setCookie === 'function'
  check(isJar, 'cookies jar', 'a CookieJar')

  async function storedFor({ url, signal }: Call): Promise<string[]> {
    const header = (await answerOf(jar.getCookieString(url), signal)) ?? ''
    check(typeof header === 'string', "what a jar's getCookieString returns", 'text')
    return pairsOf(header)
  }

  async function keep(response: Response, { url, signal }: Call): Promise<void> {
    try {
      for (const cookie of response.headers.getSetCookie()) {
        // A cookie that the jar refuses is dropped, as a browser drops it.
        await answerOf(jar.setCookie(cookie, response.url || url, { ignoreError: true }), signal)
      }
    } catch (error) {
      discard(response)
      throw error
    }
  }

  return async function cookies(given, next) {
    if (isBrowser() || given.options.credentials === 'omit') return next(given)
    const own = new Set(pairsOf(given.headers.get('cookie')))
    const stored = await storedFor(given)
    const fromJar = new Set(stored.filter((pair) => !own.has(pair)))
    // Set here as well, where the interceptors further in see it: a cache must know whose request this is.
    const call = withCookies(given, [...own], stored)
    let attempts = 0

    async function withJar(attempt: Call, send: Next): Promise<Response> {
      const isFirst = attempts++ === 0 && attempt.url === given.url
      const others = pairsOf(attempt.headers.get('cookie')).filter((pair) => !fromJar.has(pair))
      const sent = isFirst ? attempt : withCookies(attempt, others, await storedFor(attempt))
      const response = await send(sent)
      await keep(response, attempt)
      const hasChanged = sent.headers.get('cookie') !== attempt.headers.get('cookie')
      return hasChanged ? unmatchable(response) : response
    }

    const outcome = await outcomeOf(next(aroundAttempts(call, withJar)))
    // An interceptor answered by itself.
    if (attempts === 0 && outcome.response) await keep(outcome.response, given)
    return deliver(outcome)
  }
}

/** The caller's own cookies win over the jar's of the same name. */
function withCookies(call: Call, own: readonly string[], stored: readonly string[]): Call {
  const nameOf = (pair: string): string => pair.replace(/=.*/, '')
  const ownNames = new Set(own.map(nameOf))
  const header = [...own, ...stored.filter((pair) => !ownNames.has(nameOf(pair)))].join('; ')
  const changed = withHeader(call, 'cookie', header)
  if (!header) changed.headers.delete('cookie')
  return changed
}

function pairsOf(header: string | null): string[] {
  return header ? header.split(/;\s*/) : []
}

/** A cache further out saw other cookies than were sent, and must not file the answer under those. */
function unmatchable(response: Response): Response {
  if (!splitNames(response.headers.get('vary')).includes('cookie')) return response
  const copy = withBody(response, response.body)
  copy.headers.append('vary', '*')
  return copy
}
