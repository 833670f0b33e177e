// Joins the precache, which knows only builds, to the cache.
import type { Call, Next } from '../src/client/index.js'
import { withoutFragment } from '../src/http/url.js'
import type { Manifest } from '../src/protocol/manifest.js'
import { answer } from './answer/answer.js'
import { answerNavigation } from './answer/navigation.js'
import { addCommands } from './commands.js'
import { startPrecache } from './precache/index.js'
import { isFileNavigation } from './routing/request-kinds.js'
import { sourceFor } from './routing/route.js'
import { createUrlFilter } from './routing/url-filter.js'
import type { WorkerCache } from './worker-cache.js'

const NAVIGATION_TIMEOUT = 3000

export interface ServedBuild {
  /** Whether the precache may hold the answer to a request. */
  has(request: Request): boolean
  answer(event: FetchEvent): Promise<Response>
  /** For any other request, which may start a page or a web worker that runs a build. */
  watch(event: FetchEvent): void
}

/** Starts the precache. */
export function serveBuild(worker: WorkerCache, manifest: Manifest): ServedBuild {
  const { marks } = worker.store
  const { exclude, networkTimeout: timeout = NAVIGATION_TIMEOUT } = worker.options
  // `include` says what the cache takes. The build has its own list.
  const isAllowed = createUrlFilter({ exclude })
  const isRetired = (): boolean => marks.has('retired', location.href)
  const precache = startPrecache(manifest, {
    isExcluded: (url) => !isAllowed(withoutFragment(url)),
    isRetired,
    recallRetirement: () => marks.load().catch(() => {}),
  })
  addCommands({ build: precache.status, leave: precache.leave })
  const passOn = (call: Call, next: Next): Promise<Response> => next(call)
  const uncached: WorkerCache = { ...worker, cache: Object.assign(passOn, worker.cache) }

  function has(request: Request): boolean {
    const url = withoutFragment(request.url)
    if (request.method !== 'GET' || !isAllowed(url)) return false
    if (request.mode !== 'navigate') return precache.mayHaveFile(request)
    return !isFileNavigation(request) || precache.hasPageFor(url)
  }

  function answerFromBuild(event: FetchEvent): Promise<Response> {
    const { request } = event
    if (request.mode !== 'navigate') {
      return precache.answer(event, () => answer(worker, { request, event }, sourceFor(worker, request)))
    }
    const isCached = worker.isIncluded(withoutFragment(request.url))
    return precache.navigate(event, (choose, mayTimeOut) => {
      const fallback = { choose, timeout: mayTimeOut ? timeout : 0 }
      return answerNavigation(isCached ? worker : uncached, { request, event }, fallback)
    })
  }

  return { has, answer: answerFromBuild, watch: precache.watch }
}
