import { type CacheRule, extendsLife, hasCredentials, type Ruling } from '../src/cache/host.js'
import { withoutFragment } from '../src/http/url.js'
import { within } from '../src/runtime/timers.js'
import type { WorkerCall } from './intercepted.js'
import { matcherOf } from './routing/request-kinds.js'
import type { User } from './store/user.js'

/** A blocked database must not hold back a request. */
const LONGEST_LOAD = 2000

export interface Rules {
  /** The rule for a URL, unless it is known that none applies yet. */
  find(url: string): CacheRule | undefined
  rulingOf(call: WorkerCall): Ruling | Promise<Ruling>
}

/** Rules apply only once `setUser()` was called: until then, nothing would take a user's answers away at logout. */
export function createRules(rules: readonly CacheRule[] = [], user: User): Rules {
  const matchers = rules.map(({ match }) => matcherOf([match]))

  function find(url: string): CacheRule | undefined {
    if (user.isLoaded() && user.digest() === undefined) return undefined
    return rules[matchers.findIndex((matches) => matches(url))]
  }

  function apply(rule: CacheRule, { options, headers }: WorkerCall): Ruling {
    const digest = user.digest()
    if (digest === undefined) return {}
    if (!extendsLife(rule)) return { rule }
    // Or a page would outlive its logout.
    const forPage = options.mode === 'navigate' && { ttl: rule.ttl && 0, staleWhileRevalidate: 0 }
    // Cookies change for every tab at once, but a token does not.
    const isNamed = digest !== null && !(user.mayBeAnothers(options.tab) && hasCredentials(headers))
    return { rule: { ...rule, ...forPage }, user: isNamed ? digest : undefined }
  }

  return {
    find,
    rulingOf(call) {
      const rule = find(withoutFragment(call.url))
      if (!rule) return {}
      if (user.isLoaded()) return apply(rule, call)
      const applyNow = (): Ruling => apply(rule, call)
      return within(user.load(), LONGEST_LOAD).then(applyNow, applyNow)
    },
  }
}
