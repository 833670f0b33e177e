// The tab's part in making a server's pages work offline: it tells the worker what to store.
import { withoutFragment } from '../../http/url.js'
import type { Command } from '../../protocol/messages.js'
import type { PageOptions, StoreOrder } from '../../protocol/pages.js'
import { isWebKit } from '../../runtime/detect.js'
import { ask } from '../ask.js'
import { destinationOf, isOwn, type Loaded, loadedCode, toLoaded, watchSession } from './loaded.js'
import { renewOfflinePage } from './offline-page.js'
import { watchRouter } from './router.js'

export interface Pages {
  /** Since when the tab's user has been the same, if this is a first visit and that is sure. */
  userSince(): number | undefined
  /** Call it as `setUser()` tells the worker. `naming` says whether the user has changed. */
  followUser(id: string | null, naming: Promise<unknown>): void
  /** Waits for what is being stored, and says whether the app then works offline, given whether its build does. */
  worksOffline(buildDoes: boolean): Promise<boolean>
}

const LONGEST_ORDER = 60_000

/** Call it before the worker is registered. `find` gives the registration once it controls the page, while it lasts. */
export function watchPages(find: () => Promise<ServiceWorkerRegistration | undefined>): Pages {
  const isFirstVisit = !navigator.serviceWorker.controller
  const isSameSession = watchSession()
  const navigations = performance.getEntriesByType('navigation')
  const landing = withoutFragment(navigations[0]?.name ?? location.href)
  /** What came before the worker did. */
  const loaded = new Map<string, Loaded>()
  /** The pages that were stored since the user last changed. */
  let stored = new Set(isFirstVisit ? [] : [landing])
  let registration: ServiceWorkerRegistration | undefined
  let options: PageOptions = {}
  let offlinePagesFiles: string[] | undefined = []
  let lastNaming: Promise<unknown> | undefined
  let lastId: string | null = null
  /** An app may tell us of a logout before it tells the server, which would then still draw the last user's page. */
  let hasLeftUser = false
  let work: Promise<unknown> = start().catch(() => {})

  /** One step at a time, so that no page is fetched twice. */
  function queue(step: () => Promise<unknown>): void {
    work = work.then(async () => registration && (await find()) && step()).catch(() => {})
  }

  /** A worker of an earlier release refuses these commands. */
  async function tell(command: Command): Promise<unknown> {
    return registration?.active && ask(registration.active, command, LONGEST_ORDER).catch(() => {})
  }

  function store(file: Loaded, cache: StoreOrder['cache']): Promise<string[] | undefined> {
    return tell({ fetchcoil: 'store', ...file, cache }) as Promise<string[] | undefined>
  }

  async function start(): Promise<void> {
    registration = await find()
    const controlledAt = performance.now()
    const answer = (await tell({ fetchcoil: 'pages' })) as PageOptions | undefined
    if (!answer) registration = undefined
    if (!answer || !registration) return
    options = answer
    if (options.storeVisited) watchRouter((url) => queue(() => followRouter(url)))
    if (options.offlinePage)
      navigator.serviceWorker.addEventListener('controllerchange', () => queue(followDeploy))
    await whenParsed()
    if (isFirstVisit) watchLoads(controlledAt)
    await storeOfflinePage()
    await storeAll()
  }

  /** The offline page of the last build names files that are about to be deleted. */
  async function followDeploy(): Promise<void> {
    options = ((await tell({ fetchcoil: 'pages' })) as PageOptions | undefined) ?? {}
    await storeOfflinePage()
    await storeNamedFiles(offlinePagesFiles ?? [])
  }

  function watchLoads(until: number): void {
    const note = (entries: PerformanceEntry[]): Loaded[] => {
      const early = entries.filter(({ startTime }) => startTime <= until)
      const files = early.flatMap((entry) => toLoaded(entry as PerformanceResourceTiming) ?? [])
      for (const file of files) loaded.set(file.url, file)
      return files
    }
    note([...navigations, ...performance.getEntriesByType('resource')])
    // An entry is made only when its file has ended.
    new PerformanceObserver((list) => {
      for (const file of note(list.getEntries())) queue(() => copy(file))
    }).observe({ type: 'resource' })
  }

  async function storeOfflinePage(): Promise<void> {
    const { offlinePage, build } = options
    if (!offlinePage || !registration?.active) return
    const url = new URL(offlinePage, registration.active.scriptURL).href
    offlinePagesFiles = await renewOfflinePage(registration.scope, url, build).catch(({ message }) => {
      console.error(`fetchcoil: the offlinePage ${url} could not be stored: ${message}`)
      return undefined
    })
  }

  async function storeAll(): Promise<void> {
    await Promise.all([...loaded.values()].map(copy))
    for (const url of new Set([landing, withoutFragment(location.href)]))
      if (!hasLeftUser) await storeVisited(url)
    await storeNamedFiles(offlinePagesFiles ?? [])
  }

  async function copy(file: Loaded): Promise<void> {
    // WebKit would send this request to the origin.
    if (isWebKit()) return
    await lastNaming
    const ofThisUser = stored
    if ((await store(file, 'only-if-cached')) && file.destination === 'document') ofThisUser.add(file.url)
  }

  async function followRouter(url: string): Promise<void> {
    // A write may have dropped it since, or another tab's change of user.
    if (stored.has(url) && !(await tell({ fetchcoil: 'opens', url }))) stored.delete(url)
    await storeVisited(url)
  }

  async function storeVisited(url: string): Promise<void> {
    // A query may hold a token that is good for one use.
    if (!options.storeVisited || url.includes('?') || !navigator.onLine) return
    await lastNaming
    const ofThisUser = stored
    const isStored = ofThisUser.has(url)
    // A later visit's page has passed through the worker with all its files.
    if (isStored && !loaded.has(url)) return
    const needed = isStored
      ? []
      : await store({ url, destination: 'document', loadedAt: Date.now() }, 'no-store')
    if (!needed) return
    ofThisUser.add(url)
    // These include the modules that other modules import.
    const code = loadedCode()
    // What the browser has loaded and not kept says `no-store`, which only a rule overrides.
    await Promise.all(code.map((file) => storeFile(file, 'no-store')))
    await storeNamedFiles(needed.filter((each) => !code.some((file) => file.url === each)))
  }

  function storeNamedFiles(urls: readonly string[]): Promise<unknown> {
    const toFile = (url: string): Loaded => ({ url, destination: destinationOf(url), loadedAt: 0 })
    return Promise.all([...new Set(urls)].filter(isOwn).map((url) => storeFile(toFile(url), 'reload')))
  }

  async function storeFile(file: Loaded, ifUncached: 'no-store' | 'reload'): Promise<void> {
    const isThere = await store(file, isWebKit() ? 'force-cache' : 'only-if-cached')
    if (!isThere) await store({ ...file, loadedAt: Date.now() }, ifUncached)
  }

  return {
    userSince: () => (isFirstVisit && !lastNaming && isSameSession() ? performance.timeOrigin : undefined),
    followUser(id, naming) {
      const wasSignedIn = lastId !== null
      lastId = id
      const follow = (hasChanged: unknown): void => {
        if (hasChanged === false) return
        stored = new Set()
        hasLeftUser = wasSignedIn
        queue(storeAll)
      }
      lastNaming = naming.then(follow, () => {})
    },
    async worksOffline(buildDoes) {
      for (let waited: unknown; waited !== work; await lastNaming) {
        waited = work
        await work
      }
      if (options.offlinePage) return offlinePagesFiles !== undefined
      return buildDoes || (await tell({ fetchcoil: 'opens', url: landing })) === true
    },
  }
}

async function whenParsed(): Promise<void> {
  if (document.readyState !== 'loading') return
  await new Promise((resolve) => addEventListener('DOMContentLoaded', resolve, { once: true }))
}
