import type { BuildQuery, BuildStatus, Departure } from '../../src/protocol/deploys.js'
import type { Manifest } from '../../src/protocol/manifest.js'
import { fileUrl, findPage, toBuild } from './build.js'
import { activate, findStatus, tidy } from './deploys.js'
import { answerFile, mayBeStored, type Next } from './files.js'
import { askHost } from './host.js'
import { install } from './install.js'
import { answerPage, type Navigate } from './navigations.js'
import { createStoredBuilds } from './stored-builds.js'
import { createTabs } from './tabs.js'

declare const self: ServiceWorkerGlobalScope

export interface PrecacheHooks {
  isExcluded(url: string): boolean
  /** Whether the worker has been removed, and must store nothing more. */
  isRetired(): boolean
  /** Resolves once `isRetired` knows of earlier runs too. */
  recallRetirement(): Promise<void>
}

export interface Precache {
  /** Whether the build could answer a navigation to `url`. */
  hasPageFor(url: string): boolean
  /** Whether a request other than a navigation may be for a file of a stored build. */
  mayHaveFile(request: Request): boolean
  answer(event: FetchEvent, next: Next): Promise<Response>
  navigate(event: FetchEvent, network: Navigate): Promise<Response>
  /** Notes the build of the page or web worker that a request starts, if the precache does not answer that. */
  watch(event: FetchEvent): void
  status(query: BuildQuery, event: ExtendableMessageEvent): Promise<BuildStatus>
  leave(departure: Departure, event: ExtendableMessageEvent): Promise<void>
}

/** Stores and serves the build of `manifest`. Call it as the worker loads. */
export function startPrecache(manifest: Manifest, hooks: PrecacheHooks): Precache {
  const { isExcluded, isRetired, recallRetirement } = hooks
  const own = toBuild({ ...manifest, files: manifest.files.filter(({ url }) => !isExcluded(fileUrl(url))) })
  const builds = createStoredBuilds(own, () => recallRetirement().then(isRetired))
  const tabs = createTabs(isRetired)
  // Unlike a request, a message does not wait for the end of `activate`.
  let activating: Promise<unknown> | undefined

  self.addEventListener('install', (event) => event.waitUntil(install(event, own, isExcluded)))
  self.addEventListener('activate', (event) => {
    activating = activate(builds, tabs).catch(() => {})
    event.waitUntil(activating)
    activating.then(() => tidy(builds, tabs))
  })

  function watch(event: FetchEvent): void {
    const { request, clientId, resultingClientId } = event
    if (!resultingClientId || isRetired()) return
    // A page is of the build that the host has. A web worker runs that of the page that starts it.
    const finding =
      request.mode === 'navigate'
        ? askHost().then((host) => host && { build: host.build })
        : tabs.find(clientId)
    event.waitUntil(tabs.record(resultingClientId, finding))
  }

  return {
    hasPageFor: (url) => findPage(own, url) !== undefined,
    mayHaveFile: (request) => mayBeStored(builds, request),
    watch,
    answer(event, next) {
      watch(event)
      return answerFile(builds, tabs, event, next)
    },
    navigate(event, network) {
      // Read ahead: who answers the page's first requests is decided at once.
      builds.list()
      return answerPage(builds, tabs, event, network)
    },
    async status(query, event) {
      await activating
      const status = await findStatus(builds, tabs, (event.source as Client).id, query)
      event.waitUntil(tidy(builds, tabs))
      return status
    },
    async leave(_departure, event) {
      await tabs.forget((event.source as Client).id)
      await tidy(builds, tabs)
    },
  }
}
