import { digest, type Scope } from '../src/cache/host.js'
import { hasDatabase, setCurrentUser } from '../src/outbox/queue/index.js'
import type { Naming } from '../src/protocol/messages.js'
import { DISTRUST_TIME } from './store/marks.js'
import type { WorkerCache } from './worker-cache.js'

/** Drops a scope, and keeps the browser's own cache from bringing it back. */
export async function drop({ cache, store, keyOf }: WorkerCache, scope: Scope): Promise<void> {
  if (typeof scope !== 'string' && scope.group !== undefined) return cache.invalidate(scope)
  const keys = typeof scope === 'string' ? keyOf(scope) : scope
  await Promise.all([
    cache.invalidate(scope),
    store.marks.add('dropped', keys, DISTRUST_TIME),
    store.opaque.delete(scope),
  ])
}

/** Drops what may be personal, if this is another user than the last. Says whether it is. */
export async function setUser({ store }: WorkerCache, { id, since }: Naming, tab: string): Promise<boolean> {
  // A failure there must not keep the last user's answers in the cache.
  const told = tellOutboxOfUser(id).catch(() => {})
  const isAnother = await store.user.set(
    id === null ? null : await digest(id),
    store.deletePersonal,
    tab,
    since,
  )
  await told
  return isAnother
}

/** A page's `setUser()` holds back other users' writes, as opening an outbox does. A site that has none gets none. */
async function tellOutboxOfUser(id: string | null): Promise<void> {
  const since = Date.now()
  if (await hasDatabase()) await setCurrentUser({ user: id === null ? null : await digest(id), since })
}
