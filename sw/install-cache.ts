import { isInDevelopment } from '../src/protocol/development.js'
import type { Manifest } from '../src/protocol/manifest.js'
import type { WorkerOptions } from '../src/protocol/worker-options.js'
import { check } from '../src/runtime/check.js'
import { answer } from './answer/answer.js'
import { listenForCommands } from './commands.js'
import { listenForSync } from './outbox/listen-for-sync.js'
import { startPrecache } from './precache/index.js'
import { deleteCachesBut } from './precache/storage.js'
import { watchOwnScript } from './removal/retire.js'
import { avoidAutomaticPreload } from './routing/add-routes.js'
import { route } from './routing/route.js'
import { createWorkerCache } from './worker-cache.js'

declare const self: ServiceWorkerGlobalScope & {
  /** The first line of a precaching worker sets it. */
  __FETCHCOIL_BUILD__?: Manifest
}

export interface InstallOptions extends WorkerOptions {
  /**
   * Whether the browser sends a navigation's request while the worker starts. The worker must then answer every
   * navigation, an excluded one too. Default: false.
   */
  navigationPreload?: boolean | undefined
}

/** Puts the cache behind every request that no earlier `fetch` listener has answered. Call it as the worker loads. */
export function installCache({ navigationPreload = false, ...options }: InstallOptions = {}): void {
  check(typeof navigationPreload === 'boolean', 'installCache navigationPreload', 'true or false')
  const worker = createWorkerCache(options)
  const preload: NavigationPreloadManager | undefined = self.registration.navigationPreload
  listenForCommands(worker)
  watchOwnScript(worker)
  listenForSync(worker)
  const build = self.__FETCHCOIL_BUILD__ && startPrecache(worker, self.__FETCHCOIL_BUILD__)

  /** Such a request has gone out already. Left to the browser, it would go out again. */
  function isPreloaded(request: Request): boolean {
    const isPage = request.mode === 'navigate' && request.method === 'GET'
    return Boolean(preload) && navigationPreload && isPage
  }

  // After the precache's listener, since the first route that fits a request is the one that counts.
  self.addEventListener('install', (event) => event.waitUntil(avoidAutomaticPreload(event, options)))
  self.addEventListener('activate', (event) => {
    event.waitUntil(preload?.[navigationPreload ? 'enable' : 'disable']().catch(() => {}))
    // The worker before this one may have had a precache.
    if (!build) deleteCachesBut([]).catch(() => {})
  })
  self.addEventListener('fetch', (event) => {
    const { request } = event
    const given = { isOfBuild: Boolean(build?.has(request)), mustAnswer: isPreloaded(request) }
    const source = route(worker, { request, event }, { ...given, isInDevelopment: isInDevelopment() })
    if (build && source === 'build') return event.respondWith(build.answer(event))
    build?.watch(event)
    if (!source) return
    const answering = answer(worker, { request, event }, source)
    event.respondWith(build && source === 'cache' ? build.orMakeWay(event, answering) : answering)
  })
}
