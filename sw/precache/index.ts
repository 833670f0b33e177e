// Joins the precache, whose other files know only builds, to the worker's events and to its cache.
import type { Call, Next } from '../../src/client/index.js'
import { isGetOrHead } from '../../src/http/method.js'
import { withoutFragment } from '../../src/http/url.js'
import type { Manifest } from '../../src/protocol/manifest.js'
import { answer } from '../answer/answer.js'
import { answerNavigation } from '../answer/navigation.js'
import { orOfflinePage } from '../answer/or-offline-page.js'
import { NETWORK_TIMEOUT } from '../answer/slow-host.js'
import { addCommands } from '../commands.js'
import { askHost } from '../network/probe.js'
import { createUrlFilter, isFileNavigation } from '../routing/request-kinds.js'
import type { WorkerCache } from '../worker-cache.js'
import { fileUrl, findPage, toBuild } from './build.js'
import { activate, findStatus, tidy } from './deploys.js'
import { answerFile, mayBeStored } from './files.js'
import { install } from './install.js'
import { answerOrMakeWay } from './make-way.js'
import { answerPage } from './navigations.js'
import type { Site } from './site.js'
import { createStoredBuilds } from './stored-builds.js'
import { createTabs } from './tabs.js'

declare const self: ServiceWorkerGlobalScope

export interface Precache {
  /** Whether it may hold the answer to a request. */
  has(request: Request): boolean
  answer(event: FetchEvent): Promise<Response>
  /** Notes the build of the page or web worker that a request starts, for one that it does not answer. */
  watch(event: FetchEvent): void
  /** The cache's answer, unless the next build's worker has to wait for it. */
  orMakeWay(event: FetchEvent, answering: Promise<Response>): Promise<Response>
}

/** Stores and serves the build of `manifest`. Call it as the worker loads. */
export function startPrecache(worker: WorkerCache, manifest: Manifest): Precache {
  const { marks, user } = worker.store
  const { exclude, networkTimeout: timeout = NETWORK_TIMEOUT, staleIfError } = worker.options
  // `include` says what the cache takes. The build has its own list.
  const isAllowed = createUrlFilter({ exclude })
  const isExcluded = (url: string): boolean => !isAllowed(withoutFragment(url))
  const isRetired = (): boolean => marks.has('retired', location.href)
  const files = exclude ? manifest.files.filter(({ url }) => !isExcluded(fileUrl(url))) : manifest.files
  const own = toBuild({ ...manifest, files })
  const builds = createStoredBuilds(own, () => marks.load().then(isRetired, isRetired))
  const tabs = createTabs(own.id, isRetired)
  const hasUsers = (): Promise<boolean> => user.load().then(() => user.changedAt() > 0)
  const isTimeoutGiven = worker.options.networkTimeout !== undefined
  const site: Site = {
    builds,
    tabs,
    timeout,
    isTimeoutGiven,
    hidesServerFailures: Boolean(staleIfError),
    hasUsers,
  }
  const unregistered = new AbortController()
  const passOn = (call: Call, next: Next): Promise<Response> => next(call)
  const uncached: WorkerCache = { ...worker, cache: Object.assign(passOn, worker.cache) }
  // A message does not wait for the end of `activate`, nor in Chromium does a page's request for a file.
  let activating: Promise<unknown> | undefined

  self.addEventListener('install', (event) =>
    event.waitUntil(install(event, own, isExcluded, unregistered.signal)),
  )
  self.addEventListener('message', ({ data }) => {
    if (data?.fetchcoil === 'stop-install') unregistered.abort()
  })
  self.addEventListener('activate', (event) => {
    activating = activate(builds, tabs).catch(() => {})
    event.waitUntil(activating)
    activating.then(() => tidy(builds, tabs))
  })
  addCommands({
    async build(query, event) {
      await activating
      const status = await findStatus(builds, tabs, (event.source as Client).id, query)
      event.waitUntil(tidy(builds, tabs))
      return status
    },
    async leave(_departure, event) {
      await tabs.forget((event.source as Client).id)
      await tidy(builds, tabs)
    },
  })

  function has(request: Request): boolean {
    if (!isGetOrHead(request.method) || isExcluded(request.url)) return false
    if (request.mode !== 'navigate') return mayBeStored(site, request)
    return !isFileNavigation(request) || findPage(own, withoutFragment(request.url)) !== undefined
  }

  async function answerFromBuild(event: FetchEvent): Promise<Response> {
    const { request } = event
    if (request.mode !== 'navigate') {
      await activating
      watch(event)
      return answerFile(site, event, () => orMakeWay(event, answer(worker, { request, event })))
    }
    // Read ahead: who answers the page's first requests is decided at once.
    builds.list()
    const behind = worker.isIncluded(withoutFragment(request.url)) ? worker : uncached
    const answering = answerPage(site, event, (choose) =>
      answerNavigation(behind, { request, event }, { choose, timeout }),
    )
    // The build's own page stands in for a slow one first.
    if (findPage(own, withoutFragment(request.url))) await answering.catch(() => {})
    return orOfflinePage(behind, { request, event }, answering)
  }

  /** A page is of the build that the host has. A web worker runs that of the page that starts it. */
  function watch(event: FetchEvent): void {
    const { request, clientId, resultingClientId } = event
    if (!resultingClientId || isRetired()) return
    const isPage = request.mode === 'navigate'
    const finding = isPage ? askHost().then((host) => host && { build: host.build }) : tabs.find(clientId)
    event.waitUntil(tabs.record(resultingClientId, finding))
  }

  function orMakeWay(event: FetchEvent, answering: Promise<Response>): Promise<Response> {
    return answerOrMakeWay(worker, event, answering)
  }

  return { has, answer: answerFromBuild, watch, orMakeWay }
}
