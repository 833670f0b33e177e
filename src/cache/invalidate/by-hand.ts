import type { Call, Interceptor, Next } from '../../client/index.js'
import { isAbsolute } from '../../client/index.js'
import { check, propertyOf } from '../../runtime/check.js'
import { setRecent } from '../../runtime/recent-map.js'
import type { Engine } from '../interceptor.js'
import type { CacheCallOptions } from '../options.js'
import { readingsOf } from '../rules/rulings.js'
import { EVERYTHING, type InvalidationTarget, toScope } from './scope.js'

/** A copy with no exported name, which a user's declarations can therefore spell out. */
type CallOptions = { [Name in keyof CacheCallOptions]: CacheCallOptions[Name] }

export type CacheInterceptor = Interceptor<CallOptions> & {
  /** Drops one URL, every URL that starts with `prefix`, or the responses of a `group`. Rejects if the store fails. */
  invalidate(target: InvalidationTarget): Promise<void>
  /** Drops everything. Rejects if the store fails. */
  clear(): Promise<void>
}

const MOST_REMEMBERED = 100

/**
 * Adds `invalidate` and `clear`. An address is taken as the cache's clients take it. A cache learns a client's `baseUrl` from its first
 * call, so it then also drops what was named before that.
 */
export function withInvalidation(inner: Engine): CacheInterceptor {
  const drop = async (target: InvalidationTarget): Promise<void> => inner.invalidate(toScope(target))
  const bases = new Map<string, true>()
  const named = new Map<string, (base: string) => InvalidationTarget[]>()

  async function catchUp(call: Call, base: string): Promise<void> {
    const targets = [...named.values()].flatMap((targetsUnder) => targetsUnder(base))
    const report = (error: unknown): void => call.emit({ type: 'store-error', operation: 'delete', error })
    await Promise.all(targets.map((target) => drop(target).catch(report)))
    setRecent(bases, base, true, MOST_REMEMBERED)
  }

  function cache(call: Call, next: Next): Promise<Response> {
    const base = String(call.options.baseUrl ?? '')
    if (!base || bases.has(base)) return inner(call, next)
    if (named.size > 0) return catchUp(call, base).then(() => inner(call, next))
    setRecent(bases, base, true, MOST_REMEMBERED)
    return inner(call, next)
  }

  async function invalidate(target: InvalidationTarget): Promise<void> {
    const prefix = propertyOf(target, 'prefix')
    const address = prefix ?? target
    const isRelative = typeof address === 'string' && !isAbsolute(address) && !propertyOf(target, 'group')
    if (!isRelative) return drop(target)

    const toTarget = (url: string): InvalidationTarget => (prefix === undefined ? url : { prefix: url })
    const urls = new Set(['', ...bases.keys()].flatMap((base) => readingsOf(address, base)))
    check(
      urls.size > 0,
      'what to invalidate',
      'an absolute http(s) URL, since no call has shown this cache a baseUrl yet',
    )
    const ofPage = readingsOf(address, '')
    const targetsUnder = (base: string): InvalidationTarget[] =>
      readingsOf(address, base)
        .filter((url) => !ofPage.includes(url))
        .map(toTarget)
    setRecent(named, JSON.stringify(target), targetsUnder, MOST_REMEMBERED)
    await Promise.all([...urls].map((url) => drop(toTarget(url))))
  }

  return Object.assign(cache, { invalidate, clear: () => inner.invalidate(EVERYTHING) })
}
