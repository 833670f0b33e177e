import { isBrowser, isServiceWorker } from '../../runtime/detect.js'
import type { Scope } from './scope.js'

/** `at` is when the scope became invalid, in epoch milliseconds. */
export type InvalidationListener = (scope: Scope, at: number) => void

interface Audience {
  /** Held weakly, so that a cache that its owner has let go can be collected. */
  readonly listeners: Set<WeakRef<InvalidationListener>>
  channel?: BroadcastChannel
}

/** One for the page, which may load this module twice: in the library's minified file, and in that of `register`. */
function findAudience(): Audience {
  const shared = globalThis as Record<symbol, Audience | undefined>
  const key = Symbol.for('fetchcoil.invalidations')
  shared[key] ??= { listeners: new Set() }
  return shared[key]
}

function deliver(scope: Scope, at: number, sender?: InvalidationListener): void {
  const { listeners } = findAudience()
  for (const reference of listeners) {
    const listener = reference.deref()
    if (!listener) listeners.delete(reference)
    else if (listener !== sender) listener(scope, at)
  }
}

/** Connects this page's caches to those of other tabs. A cache does that at its first request, not as it is made. */
export function openChannel(): BroadcastChannel | undefined {
  if (!isBrowser() || !globalThis.BroadcastChannel) return undefined
  const audience = findAudience()
  audience.channel ??= createChannel()
  return audience.channel
}

function createChannel(): BroadcastChannel {
  const channel = new BroadcastChannel('fetchcoil')
  channel.onmessage = ({ data }): void => {
    // A service worker sees each write itself, and is stopped too often to rely on messages.
    if (isServiceWorker()) return
    if (typeof (data?.scope?.prefix ?? data?.scope) === 'string') deliver(data.scope, data.at)
  }
  // Under a DOM emulator this is Node's channel, which would keep the process alive.
  if ('unref' in channel && typeof channel.unref === 'function') channel.unref()
  return channel
}

/** Has the listening caches of this page or worker drop `scope`. */
export function invalidateHere(scope: Scope, sender?: InvalidationListener): void {
  deliver(scope, Number.POSITIVE_INFINITY, sender)
}

/** Has every listening cache of this origin drop `scope`: those of this page at once, those of other tabs soon. */
export function announceInvalidation(scope: Scope, sender?: InvalidationListener): void {
  if (!isBrowser()) return
  const at = Date.now()
  invalidateHere(scope, sender)
  openChannel()?.postMessage({ scope, at })
}

export function listenForInvalidations(listener: InvalidationListener): void {
  if (isBrowser()) findAudience().listeners.add(new WeakRef(listener))
}
