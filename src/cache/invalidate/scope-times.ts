import { setRecent } from '../../runtime/recent-map.js'
import type { Scope } from './scope.js'

/** A time for each of the most recent scopes. */
export interface ScopeTimes {
  /** Returns the time of the oldest scope, if that had to go to make room. The scope of everything never does. */
  set(scope: Scope, time: number): number | undefined
  /** The latest time of the scopes that cover `url`, or 0. */
  latestFor(url: string): number
}

export function createScopeTimes(maxUrls: number, maxPrefixes: number): ScopeTimes {
  const urls = new Map<string, number>()
  const prefixes = new Map<string, number>()
  let everything = 0

  return {
    set(scope, time) {
      if (typeof scope === 'string') return setRecent(urls, scope, time, maxUrls)
      if (scope.prefix) return setRecent(prefixes, scope.prefix, time, maxPrefixes)
      everything = time
      return undefined
    },
    latestFor(url) {
      let latest = Math.max(everything, urls.get(url) ?? 0)
      for (const [prefix, time] of prefixes) if (time > latest && url.startsWith(prefix)) latest = time
      return latest
    },
  }
}
