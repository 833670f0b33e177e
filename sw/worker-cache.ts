import { copyAside, createCache, type Engine, withoutParams } from '../src/cache/host.js'
import { withoutFragment } from '../src/http/url.js'
import { UPDATE_CHANNEL } from '../src/protocol/messages.js'
import { checkAllButRules, type WorkerOptions } from '../src/protocol/worker-options.js'
import { check } from '../src/runtime/check.js'
import { createReview } from './answer/review.js'
import type { WorkerCall } from './intercepted.js'
import { createOpenRequests, type OpenRequests } from './network/open-requests.js'
import { createUrlFilter } from './routing/request-kinds.js'
import { createRules, type Rules } from './rules.js'
import { type KeptFiles, openKeptFiles } from './store/kept.js'
import { openWorkerStore, type WorkerStore } from './store/worker-store.js'

/** The cache of one `cacheHandler()` or `installCache()`, with what its steps need. */
export interface WorkerCache {
  readonly options: WorkerOptions
  readonly cache: Engine
  readonly store: WorkerStore
  readonly requests: OpenRequests
  readonly kept: KeptFiles
  readonly rules: Rules
  isIncluded(url: string): boolean
  /** What the store knows a URL by. */
  keyOf(url: string): string
}

// All caches of a worker share these: each store would otherwise keep in memory what another has dropped.
let shared: Pick<WorkerCache, 'store' | 'requests'> | undefined
let kept: KeptFiles | undefined

export function createWorkerCache(options: WorkerOptions): WorkerCache {
  check('ServiceWorkerGlobalScope' in globalThis, 'fetchcoil/sw', 'used in a service worker')
  checkAllButRules(options)
  const { include, exclude, maxBytes, ...cacheOptions } = options
  shared ??= { store: openWorkerStore(maxBytes), requests: createOpenRequests() }
  const { store, requests } = shared
  check((maxBytes ?? store.maxBytes) === store.maxBytes, 'worker maxBytes', 'set on the first cacheHandler()')
  const rules = createRules(options.rules, store.user)
  const cache = createCache(
    { ...cacheOptions, store, shared: false, onUpdate: tellPages, rulingOf: rules.rulingOf },
    {
      review: createReview(store.user),
      copyAside,
      groupDroppedAt: store.groupDroppedAt,
      unseenFor: ({ options }: WorkerCall) => options.unseenFor,
    },
  )
  const keyOf = (url: string): string => withoutParams(withoutFragment(url), options.ignoreParams)
  kept ??= openKeptFiles(store.user, keyOf)
  return { options, cache, store, requests, kept, rules, keyOf, isIncluded: createUrlFilter(options) }
}

function tellPages(url: string): void {
  const channel = new BroadcastChannel(UPDATE_CHANNEL)
  channel.postMessage(url)
  channel.close()
}
