import type { Call } from '../client/index.js'
import { parseTargetedControl } from '../http/cache-control.js'
import { check, checkFunctions, checkNumbers, isObject, propertyOf, warnOfUnread } from '../runtime/check.js'
import { setRecent } from '../runtime/recent-map.js'
import { createCache } from './interceptor.js'
import { type CacheInterceptor, withInvalidation } from './invalidate/by-hand.js'
import type { CacheOptions, ChosenKeys } from './options.js'
import { digest } from './request/digest.js'
import { checkIgnoredParams } from './request/key.js'
import { createQueries } from './request/query.js'
import { serveAmongOthers } from './rules/many-users.js'
import { checkRules } from './rules/rule.js'
import { createRulings, tellsApart } from './rules/rulings.js'
import { withGroups } from './store/generations.js'
import { memoryStore } from './store/index.js'
import { createWritePacer } from './store/write-pacer.js'

/** An HTTP cache (RFC 9111) over a store. */
export function cache(options: CacheOptions = {}): CacheInterceptor {
  checkOptions(options)
  const { key, partition, cdn, defaultTtl } = options
  const store = withGroups(options.store ?? memoryStore())
  const toQuery = createQueries()
  const interceptor = createCache({
    ...options,
    rulingOf: createRulings(options),
    toQuery,
    serveAmongOthers: (request, others) => serveAmongOthers(request, others, toQuery),
    targetedOf: cdn ? (headers) => parseTargetedControl(headers.get('cdn-cache-control')) : undefined,
    defaultTtl: typeof defaultTtl === 'function' ? checkedTtlOf(defaultTtl) : defaultTtl,
    store,
    chosenKeys: key && createChosenKeys(key),
    partitionOf: partition && ((call) => partitionOf(partition, call)),
    representationOptionsOf,
    pacer: store.writeInterval ? createWritePacer(store.writeInterval) : undefined,
  })
  return withInvalidation(interceptor)
}

function checkOptions(options: CacheOptions): void {
  check(isObject(options) && !('read' in options), "cache's options", 'an object, such as { store }')
  const { store, cdn = false, shared = true, staleIfOffline = true, defaultTtl, ...others } = options
  const { maxEntryBytes, keepStale, staleIfError, storeTimeout, networkTimeout, ...rest } = others
  const { key, partition, user, waitUntil, onUpdate, ignoreParams, rules, ...unread } = rest
  warnOfUnread('cache()', unread)

  if (store != null) {
    const isStore = [store.read, store.write, store.delete].every((method) => typeof method === 'function')
    check(isStore, 'cache store', 'an object with read, write and delete')
  }
  check(typeof shared === 'boolean', 'cache shared', 'true or false')
  check(cdn === false || cdn === shared, 'cache cdn', 'false, or true in a shared cache')
  check([true, false, 'always'].includes(staleIfOffline), 'cache staleIfOffline', 'true, false or "always"')
  checkNumbers('cache', { maxEntryBytes, keepStale, staleIfError })
  if (typeof defaultTtl !== 'function') checkNumbers('cache', { defaultTtl })
  checkNumbers('cache', { storeTimeout, networkTimeout }, 1)
  checkIgnoredParams('cache', ignoreParams)
  checkRules('cache', rules)
  checkFunctions('cache', { key, partition, user, waitUntil, onUpdate })
}

type TtlOf = Exclude<CacheOptions['defaultTtl'], number | undefined>

function checkedTtlOf(ttlOf: TtlOf): TtlOf {
  return async (url, headers) => {
    const ttl = await ttlOf(url, headers)
    const isNumeric = typeof ttl === 'number' || !Number.isNaN(Number(ttl ?? 0))
    check(isNumeric, 'what cache defaultTtl returns', 'milliseconds or undefined')
    return ttl
  }
}

const PROBE = 'fetchcoil0probe'

/** The keys that the `key` option gives. */
function createChosenKeys(choose: NonNullable<CacheOptions['key']>): ChosenKeys {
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
async function partitionOf(partition: NonNullable<CacheOptions['partition']>, call: Call): Promise<string> {
  const tenant: unknown = await partition(call)
  if (tenant == null) return ''
  check(tellsApart(tenant), 'what cache partition returns', 'text, a number, null or undefined')
  return `#${await digest(`${tenant}`)}`
}

// The options of a runtime's fetch that change which bytes come back for one URL.

/** Of Cloudflare's `cf`. Its other members only say how Cloudflare's own cache is to behave. */
const CF_OPTIONS = [
  'image',
  'polish',
  'minify',
  'mirage',
  'scrapeShield',
  'apps',
  'resolveOverride',
  'cacheKey',
]

/** The same text for calls that ask for the same bytes, and none for a call that has no such option. */
function representationOptionsOf({ options: own, forAdapter, headers }: Call): string | undefined {
  const options = forAdapter ? { ...own, ...forAdapter } : own
  const cf = propertyOf(options, 'cf')
  // With Bun's `unix`, or with `Host`, one URL stands for many servers. A certificate stands for a user.
  const connection = [propertyOf(options, 'unix'), headers.get('host'), clientCertificateOf(options)]
  const values = cf ? [...connection, ...CF_OPTIONS.map((name) => propertyOf(cf, name))] : connection
  return values.some((value) => value != null) ? JSON.stringify(values) : undefined
}

/** Bun's `tls.cert`: text, bytes or a file, which is known by its name. */
function clientCertificateOf(options: Call['options']): unknown[] | undefined {
  const given = propertyOf(propertyOf(options, 'tls'), 'cert')
  if (!given) return undefined
  return [given].flat().map((part) => {
    if (part instanceof ArrayBuffer) return [...new Uint8Array(part)]
    return propertyOf(part, 'name') ?? part
  })
}
