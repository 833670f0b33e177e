import type { Call } from '../../client/index.js'
import { check } from '../../runtime/check.js'
import { setRecent } from '../../runtime/recent-map.js'
import type { CacheOptions, ChosenKeys } from '../options.js'
import { digest } from './digest.js'

const PROBE = 'fetchcoil0probe'

/** The keys that the `key` option gives. */
export function createChosenKeys(choose: NonNullable<CacheOptions['key']>): ChosenKeys {
  const recent = new Map<string, string>()

  async function ask(url: string): Promise<string> {
    const chosen = await choose(new URL(url))
    // Or every URL would share the key "undefined".
    const isUsable = chosen instanceof URL || (typeof chosen === 'string' && chosen !== '')
    check(isUsable, 'what cache key returns', 'a URL or text')
    return String(chosen)
  }

  async function keyOf(url: string): Promise<string> {
    const key = await ask(url)
    if (recent.get(url) !== key) setRecent(recent, url, key)
    return key
  }

  /** The option is shown a made-up URL, and its answer is checked against the keys that it has lately given. */
  async function prefixOf(prefix: string): Promise<string> {
    const probed = await ask(prefix + PROBE)
    const end = probed.indexOf(PROBE)
    const keyPrefix = probed.slice(0, end)
    const isCovered = ([url, key]: [string, string]): boolean =>
      !url.startsWith(prefix) || key.startsWith(keyPrefix) || key.startsWith(prefix)
    check(
      end >= 0 && [...recent].every(isCovered),
      'cache key',
      'one that gives the URLs under a prefix a common start, to invalidate by prefix: use a URL, a group or clear()',
    )
    return keyPrefix
  }

  return { keyOf, prefixOf }
}

/** What follows the URL in each key of a call, under the `partition` option. */
export async function partitionOf(
  partition: NonNullable<CacheOptions['partition']>,
  call: Call,
): Promise<string> {
  const tenant: unknown = await partition(call)
  if (tenant == null) return ''
  check(tellsTenantsApart(tenant), 'what cache partition returns', 'text, a number, null or undefined')
  return `#${await digest(`${tenant}`)}`
}

/** Most objects have one text for all, such as `[object Object]`. An id with a text of its own will do. */
function tellsTenantsApart(value: unknown): boolean {
  if (typeof value !== 'object') return !['function', 'symbol'].includes(typeof value) && !Number.isNaN(value)
  return typeof value?.toString === 'function' && !`${value}`.includes('[object ')
}
