import {
  announceInvalidation,
  digest,
  EVERYTHING,
  type InvalidationTarget,
  invalidateHere,
  type Scope,
  toScope,
} from '../cache/host.js'
import type { StoreStats } from '../cache/store/index.js'
import { type Keeper, keptCacheName } from '../protocol/kept.js'
import { type Command, UPDATE_CHANNEL } from '../protocol/messages.js'
import { check } from '../runtime/check.js'
import { ask } from './ask.js'
import type { Deploys, DeployWatch } from './deploys.js'
import { createKeeping, type Keeping } from './keep/index.js'
import type { Pages } from './pages/index.js'
import { type Obstacle, type UncontrolledReason, whenInstalled } from './take-control.js'

/** The page's hold on the cache worker. Its methods work whether or not the page is controlled. */
export interface CacheWorker extends Deploys, Keeping {
  /** Whether the page was behind the cache when `registerCacheWorker` resolved. */
  readonly active: boolean
  /** Why it was not. */
  readonly reason: UncontrolledReason | undefined
  /** The same in a sentence. */
  readonly message: string | undefined
  /** Whether the app now works offline. It waits for an install, however long that takes, and never rejects. */
  readonly ready: Promise<boolean>
  /** Drops one URL, every URL that starts with `prefix`, or a `group`, in the worker and in each tab's own `cache()`. */
  invalidate(target: InvalidationTarget): Promise<void>
  /**
   * Says whose answers the cache holds, or `null` for nobody's. When that changes, what may be personal is dropped, in
   * every tab. The site's public files stay.
   */
  setUser(id: string | number | null): Promise<void>
  /** Drops everything but what `keep` has stored. */
  clear(): Promise<void>
  stats(): Promise<StoreStats>
  /** Drops everything, kept files too, and removes the worker. Open pages are uncached from then on. */
  unregister(): Promise<void>
  /** Calls `listener` when a revalidation in the background changed an entry. Returns what stops that. */
  onUpdate(listener: (update: { readonly url: string }) => void): () => void
}

/** Finds the registration anew each time, since an install may end after the page has stopped waiting. */
export type FindRegistration = () => Promise<ServiceWorkerRegistration | undefined>

/** What ties a handle to its worker. A page that can have none has no link. */
export interface Link {
  readonly scope: string
  readonly find: FindRegistration
  readonly deploys: DeployWatch
  /** A web worker has none. */
  readonly pages: Pages | undefined
  /** What this page registered, as soon as its install has begun. */
  readonly registered: Promise<ServiceWorkerRegistration | undefined>
  /** Resolves when the page is controlled or cannot be, however long that takes. */
  readonly taking: Promise<Obstacle | undefined>
}

/** Whom this page has last named, through any of its handles. */
let pagesUser: string | null | undefined

export function createHandle(obstacle: Obstacle | undefined, link?: Link): CacheWorker {
  const { find, deploys, pages, registered, taking } = link ?? {}
  let ready: Promise<boolean> | undefined

  async function tell(command: Command): Promise<unknown> {
    const worker = (await find?.())?.active
    if (worker) return ask(worker, command)
    // A worker takes commands while it installs, so they hold from its first request on. The app need not wait.
    registered?.then((registration) => newestOf(registration)?.postMessage(command))
    return undefined
  }

  async function unregister(): Promise<void> {
    const retire = (): Promise<void> => dropWith({ fetchcoil: 'retire' }, EVERYTHING)
    const registration = (await find?.()) ?? (await registered)
    const isInstalling = registration?.installing || !registration?.active
    forgetReady()
    // That ends a precache's worker. It must not retire meanwhile: in WebKit a write that is cut blocks the database.
    registration?.installing?.postMessage({ fetchcoil: 'stop-install' } satisfies Command)
    try {
      if (registration?.active) await retire()
      // Any other worker comes in all the same, and would undo the removal.
      if (isInstalling) await whenInstalled(registration).then(retire)
    } finally {
      await (await find?.())?.unregister()
    }
    if (link) await caches.delete(keptCacheName(link.scope))
  }

  async function worksOffline(): Promise<boolean> {
    await taking
    const buildDoes = Boolean(await deploys?.worksOffline())
    const does = (await pages?.worksOffline(buildDoes)) ?? buildDoes
    // A later install may succeed, as that of another tab.
    if (link && !does)
      navigator.serviceWorker.addEventListener('controllerchange', forgetReady, { once: true })
    return does
  }

  function forgetReady(): void {
    ready = undefined
  }

  async function dropWith(command: Command, scope: Scope): Promise<void> {
    await tell(command).finally(() => announceInvalidation(scope))
  }

  const drop = (scope: Scope): Promise<void> => dropWith({ fetchcoil: 'invalidate', scope }, scope)

  let lastUser: string | null | undefined

  async function setUser(given: string | number | null): Promise<void> {
    const isId = given === null || (typeof given === 'string' && given !== '') || Number.isFinite(given)
    check(isId, "setUser's id", 'text, a number, or null for nobody')
    const id = given === null ? null : String(given)
    pagesUser = id
    const isNewHere = id !== lastUser
    // A worker of an earlier release knows no users, and drops everything instead.
    const clearInstead = async (): Promise<void> => {
      if (isNewHere) await drop(EVERYTHING)
    }
    const naming = tell({ fetchcoil: 'user', id, since: pages?.userSince() }).catch(clearInstead)
    pages?.followUser(id, naming)
    const hasChanged = await naming
    // With no worker to remember the last user, a page's first one counts as new.
    if (hasChanged ?? isNewHere) announceInvalidation(EVERYTHING)
    lastUser = id
  }

  let settingUser: Promise<unknown> | undefined

  async function tellOfKept(): Promise<Keeper> {
    await settingUser
    const worker = (await find?.())?.active
    if (!worker)
      throw new Error(
        `fetchcoil: nothing can be kept without the worker. ${obstacle?.message ?? 'It was removed.'}`,
      )
    return (await ask(worker, { fetchcoil: 'kept' }).catch((cause) => {
      throw new Error(
        'fetchcoil: nothing can be kept: the worker is of an earlier release, or gives no answer',
        { cause },
      )
    })) as Keeper
  }

  return {
    ...createKeeping({
      scope: link?.scope,
      whenInstalled: async () => taking?.then(find).then(whenInstalled),
      tellWorker: tellOfKept,
      forget: (url) => tell({ fetchcoil: 'forget', url }),
      namedUser: async () => pagesUser && digest(pagesUser),
    }),
    active: !obstacle,
    reason: obstacle?.reason,
    message: obstacle?.message,
    // Asked only of an app that reads it, since it may cost a request.
    get ready() {
      ready ??= worksOffline()
      return ready
    },
    invalidate: async (target) => drop(toScope(target)),
    setUser(id) {
      const setting = setUser(id)
      settingUser = setting.catch(() => {})
      return setting
    },
    clear: () => drop(EVERYTHING),
    stats: async () => ((await tell({ fetchcoil: 'stats' })) as StoreStats) ?? { entries: 0, bytes: 0 },
    unregister,
    checkForDeploy: async () => deploys?.checkForDeploy(),
    onProgress(listener) {
      check(typeof listener === 'function', "onProgress's listener", 'a function')
      return deploys?.onProgress(listener) ?? (() => {})
    },
    onDeploy(listener) {
      check(typeof listener === 'function', "onDeploy's listener", 'a function')
      return deploys?.onDeploy(listener) ?? (() => {})
    },
    onUpdate(listener) {
      const channel = find && new BroadcastChannel(UPDATE_CHANNEL)
      channel?.addEventListener('message', ({ data: url }) => {
        // Or a listener that fetches again would get the old body from the page's own cache.
        invalidateHere(url)
        listener({ url })
      })
      return () => channel?.close()
    },
  }
}

function newestOf(registration: ServiceWorkerRegistration | undefined): ServiceWorker | null | undefined {
  return registration?.installing ?? registration?.waiting ?? registration?.active
}
