import { check, checkNumbers, isObject } from '../../runtime/check.js'

/** A string matches the URLs that start with it. A RegExp tests the whole URL. */
export type UrlPattern = string | RegExp

/** What the app says of a request, in a rule or on the call. It overrides the origin's headers. */
export interface RuleOptions {
  /** Milliseconds from its arrival for which a 2xx is fresh. It is then kept for offline. `0` always asks the network. */
  ttl?: number | undefined
  /** Milliseconds past its freshness for which a response is served at once, and renewed in the background. */
  staleWhileRevalidate?: number | undefined
  /** Milliseconds without an answer after which what may be served offline is served. */
  networkTimeout?: number | undefined
  /** The groups that a response is in. */
  groups?: readonly string[] | undefined
  /** The groups that a write drops, unless it is refused. */
  invalidates?: readonly string[] | undefined
}

export interface CacheRule extends RuleOptions {
  /** The URLs that the rule is for. Of a list of rules, the first that fits applies. */
  match: UrlPattern
}

/** What holds for one request. */
export interface Ruling {
  readonly rule?: RuleOptions | undefined
  /** Whose request it is. This then stands in for its credentials. */
  readonly user?: string | undefined
  /** Once the answer is there: why it may be another user's, if that is so. */
  readonly whyAnothers?: (() => Promise<string | undefined>) | undefined
  /** Why the rule's `ttl` and `staleWhileRevalidate` were left out. */
  readonly whyUnruled?: string | undefined
}

export const RULE_OPTIONS = [
  'ttl',
  'staleWhileRevalidate',
  'networkTimeout',
  'groups',
  'invalidates',
] as const

/** Whether a rule has a response reused where the origin may not have meant that. Such a response is personal. */
export function extendsLife(rule: RuleOptions | undefined): boolean {
  return (rule?.ttl ?? rule?.staleWhileRevalidate) !== undefined
}

/** `pattern` is absolute, if it is a string. Unlike `test`, `search` keeps no position between calls. */
export function matchesUrl(pattern: UrlPattern, url: string): boolean {
  return typeof pattern === 'string' ? url.startsWith(pattern) : url.search(pattern) >= 0
}

/** Nothing else can stand in a `Cache-Groups` field. */
export function isGroupName(name: unknown): name is string {
  return typeof name === 'string' && /^[ -~]*$/.test(name)
}

export function checkRules(owner: string, rules: readonly CacheRule[] = []): void {
  check(Array.isArray(rules), `${owner} rules`, 'a list')
  for (const [index, rule] of rules.entries()) {
    const name = `${owner} rules[${index}]`
    check(isObject(rule), name, 'an object, such as { match, ttl }')
    const { match, ...options } = rule as CacheRule
    // A glob or a route would match nothing, in silence.
    const isPrefix = typeof match === 'string' && !/^$|[*#]|\/:|\{\w+\}/.test(match)
    check(isPrefix || match instanceof RegExp, `${name} match`, 'the plain start of a URL, or a RegExp')
    for (const key in options) {
      check(
        RULE_OPTIONS.includes(key as never),
        `${name} ${key}`,
        `left out: a rule has ${RULE_OPTIONS.join(', ')}`,
      )
    }
    checkRuleOptions(name, options)
  }
}

export function checkRuleOptions(owner: string, options: RuleOptions): void {
  const { ttl, staleWhileRevalidate, networkTimeout, groups = [], invalidates = [] } = options
  checkNumbers(owner, { ttl, staleWhileRevalidate })
  checkNumbers(owner, { networkTimeout }, 1)
  for (const [key, names] of Object.entries({ groups, invalidates })) {
    check(
      Array.isArray(names) && names.every(isGroupName),
      `${owner} ${key}`,
      'a list of names in printable ASCII',
    )
  }
}
