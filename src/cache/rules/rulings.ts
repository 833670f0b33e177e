// What the `rules` and `user` of `cache()`, and a call's own options, say of that call.
import { type Call, isAbsolute, overlay, underBase } from '../../client/index.js'
import { onlyReads } from '../../http/method.js'
import { resolveUrl, withoutFragment } from '../../http/url.js'
import { check } from '../../runtime/check.js'
import { setRecent } from '../../runtime/recent-map.js'
import { abortable } from '../../runtime/signals.js'
import type { CacheCallOptions, CacheOptions, EngineOptions } from '../options.js'
import { hasCredentials } from '../policy/vary.js'
import { rootOfUrl } from '../store/membership.js'
import {
  type CacheRule,
  checkRuleOptions,
  extendsLife,
  matchesUrl,
  RULE_OPTIONS,
  type RuleOptions,
  type UrlPattern,
} from './rule.js'

const USER_HAS_CHANGED = 'the user has changed'
const USER_IS_UNKNOWN = 'no ttl holds while user gives no id and the cookies are hidden'

export function createRulings({ rules = [], user }: CacheOptions): NonNullable<EngineOptions['rulingOf']> {
  const findRule = createRuleFinder(rules.map((rule) => ({ ...rule })))

  const ask = async (call: Call): Promise<unknown> => abortable(Promise.resolve(user?.(call)), call.signal)

  return function rulingOf(call, { hiddenCookies }) {
    check(!call.options.safe || onlyReads(call), 'safe', `true, and on a POST: this is a ${call.method}`)
    const rule = withOwnOptions(rules.length > 0 ? findRule(call) : undefined, call)
    if (!user) return { rule }
    return ask(call).then((id) => {
      if (id != null) {
        check(
          id !== '' && typeof id !== 'boolean' && tellsApart(id),
          'what cache user returns',
          'an id, null or undefined',
        )
        // A request that waited, or was sent again, may have gone out with the next user's cookie or token.
        const whyAnothers = (): Promise<string | undefined> =>
          ask(call).then(
            (later) => (later != null && `${later}` === `${id}` ? undefined : USER_HAS_CHANGED),
            () => USER_HAS_CHANGED,
          )
        return { rule, user: `${id}`, whyAnothers }
      }
      // The app has users, and nothing shows which of them this is: perhaps one who is still being loaded.
      const isAnyone = hiddenCookies && extendsLife(rule) && !hasCredentials(call.headers)
      if (!isAnyone) return { rule }
      return {
        rule: { ...rule, ttl: undefined, staleWhileRevalidate: undefined },
        whyUnruled: USER_IS_UNKNOWN,
      }
    })
  }
}

/** Most objects have one text for all, such as `[object Object]`. An id with a text of its own will do. */
export function tellsApart(value: unknown): boolean {
  if (typeof value !== 'object') return !['function', 'symbol'].includes(typeof value) && !Number.isNaN(value)
  return typeof value?.toString === 'function' && !`${value}`.includes('[object ')
}

function withOwnOptions(
  rule: RuleOptions | undefined,
  { options }: Call<CacheCallOptions>,
): RuleOptions | undefined {
  if (RULE_OPTIONS.every((name) => options[name] === undefined)) return rule
  checkRuleOptions("a call's", options)
  const { ttl, staleWhileRevalidate, networkTimeout, groups, invalidates } = options
  return overlay(rule ?? {}, { ttl, staleWhileRevalidate, networkTimeout, groups, invalidates })
}

/** What a relative address may stand for: one of the page's, or one that a client with this `baseUrl` is given. */
export function readingsOf(address: string, baseUrl: string | URL | undefined): string[] {
  const readings = [resolveUrl(address)]
  if (baseUrl && !isAbsolute(address)) readings.push(resolveUrl(underBase(baseUrl, address)))
  return readings.flatMap((url) => url?.href ?? [])
}

type RuleFinder = (url: string) => CacheRule | undefined

function createRuleFinder(rules: readonly CacheRule[]): (call: Call) => CacheRule | undefined {
  const byBase = new Map<string, RuleFinder>()
  return ({ url, options }) => {
    // Outside a page and a `baseUrl`, a path is that of any origin.
    const base = String(options.baseUrl || (globalThis.location?.href ? '' : rootOfUrl(url)))
    let find = byBase.get(base)
    if (!find) {
      find = finderUnder(base, rules)
      setRecent(byBase, base, find, 16)
    }
    return find(url)
  }
}

/** It remembers its latest answers, so that a hit costs the same under any number of rules. */
function finderUnder(base: string, rules: readonly CacheRule[]): RuleFinder {
  const patterns = rules.map(({ match }) => patternsOf(match, base))
  const found = new Map<string, number>()
  return (url) => {
    let index = found.get(url)
    if (index === undefined) {
      const target = withoutFragment(url)
      index = patterns.findIndex((some) => some.some((pattern) => matchesUrl(pattern, target)))
      setRecent(found, url, index)
    }
    return index < 0 ? undefined : rules[index]
  }
}

function patternsOf(match: UrlPattern, base: string): UrlPattern[] {
  if (typeof match !== 'string') return [match]
  const root = base && /^\/(?!\/)/.test(match) ? resolveUrl(base)?.origin : undefined
  return [...new Set([...readingsOf(match, base), ...(root ? readingsOf(match, root) : [])])]
}
