import { check, checkFunctions, checkNumbers } from '../runtime/check.js'
import { isObject } from '../runtime/guards.js'
import { type CacheInterceptor, createCache } from './interceptor.js'
import type { CacheOptions } from './options.js'
import { createChosenKeys, partitionOf } from './request/chosen-keys.js'
import { checkIgnoredParams } from './request/key.js'
import { representationOptionsOf } from './request/representation.js'
import { memoryStore } from './store/index.js'
import { withGroups } from './store/with-groups.js'
import { createWritePacer } from './store/write-pacer.js'

/** An HTTP cache (RFC 9111) over a store. */
export function cache(options: CacheOptions = {}): CacheInterceptor {
  checkOptions(options)
  const { key, partition } = options
  const store = withGroups(options.store ?? memoryStore())
  return createCache({
    ...options,
    store,
    chosenKeys: key && createChosenKeys(key),
    partitionOf: partition && ((call) => partitionOf(partition, call)),
    representationOptionsOf,
    pacer: store.writeInterval ? createWritePacer(store.writeInterval) : undefined,
  })
}

function checkOptions(options: CacheOptions): void {
  check(isObject(options) && !('read' in options), "cache's options", 'an object, such as { store }')
  const { store, cdn = false, shared = true, staleIfOffline = true, defaultTtl } = options
  const { maxEntryBytes, keepStale, staleIfError, storeTimeout, networkTimeout } = options
  const { key, partition, waitUntil, onUpdate } = options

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
  checkIgnoredParams('cache', options.ignoreParams)
  checkFunctions('cache', { key, partition, waitUntil, onUpdate })
}
