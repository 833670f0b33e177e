import type { Settings } from '../options.js'
import { keyOf } from '../request/key.js'
import type { GuardedStore, OnStoreError } from '../store/guarded-store.js'
import { announceInvalidation, type InvalidationListener, listenForInvalidations } from './announcements.js'
import type { InvalidationLog } from './invalidation-log.js'
import { EVERYTHING, type Scope } from './scope.js'

/** Drops entries from one cache, and keeps it in step with the other caches of a browser. */
export interface Invalidator {
  /** Drops a scope from every partition. Rejects if the store fails. */
  invalidate(scope: Scope): Promise<void>
  /** Drops what a request has changed: `keys` here, and `scope` in the other caches. */
  invalidateWritten(scope: Scope, keys: Scope, onError: OnStoreError): Promise<void>
}

export function createInvalidator(
  settings: Settings,
  store: GuardedStore,
  log: InvalidationLog,
): Invalidator {
  async function removeAll(scopes: Scope[], onError: OnStoreError): Promise<void> {
    await Promise.all(scopes.map((keys) => store.remove(keys, onError)))
  }

  /** With no `key` option, nothing is awaited before the invalidation holds. */
  async function drop(scope: Scope, onError: OnStoreError): Promise<void> {
    if (typeof scope === 'string') {
      const found = keyOf(settings, scope)
      const key = typeof found === 'string' ? found : await found
      return removeAll(settings.partitionOf ? [key, { prefix: `${key}#` }] : [key], onError)
    }
    await store.remove(scope, onError)
    if (!settings.chosenKeys || !scope.prefix || scope.group !== undefined) return
    const prefix = await settings.chosenKeys.prefixOf(scope.prefix)
    if (prefix !== scope.prefix) await store.remove({ prefix }, onError)
  }

  async function dropAnnounced(scope: Scope, at: number): Promise<void> {
    // A write through the worker is announced after the page has seen it too, and perhaps fetched the URL anew.
    const mayBeKnown = typeof scope === 'string' && Number.isFinite(at)
    if (mayBeKnown && log.invalidatedAt(await keyOf(settings, scope)) >= at) return
    await drop(scope, ignore)
  }

  // Nobody could be told that the scope's keys are not to be found.
  const onAnnouncement: InvalidationListener = (scope, at) =>
    void dropAnnounced(scope, at).catch(() => drop(EVERYTHING, ignore))
  listenForInvalidations(onAnnouncement)

  return {
    async invalidate(scope) {
      try {
        await drop(scope, rethrow)
      } finally {
        announceInvalidation(scope, onAnnouncement)
      }
    },
    async invalidateWritten(scope, keys, onError) {
      await store.remove(keys, onError, true)
      announceInvalidation(scope, onAnnouncement)
    },
  }
}

function ignore(): void {}

function rethrow(_operation: string, error: unknown): never {
  throw error
}
