import { withoutFragment } from '../http/url.js'
import { type Command, REMOVED, WORKER_FILE } from '../protocol/messages.js'
import { within } from '../runtime/timers.js'
import { ask } from './ask.js'
import { keepIfUnlisted } from './find-registration.js'
import type { TrustedScriptUrl } from './trusted-url.js'

/** Why a page is not behind the cache. */
export type UncontrolledReason =
  'unsupported' | 'insecure' | 'other-worker' | 'install-failed' | 'out-of-scope' | 'hard-reload' | 'timeout'

export interface Obstacle {
  readonly reason: UncontrolledReason
  readonly message: string
}

export interface Target {
  readonly script: URL
  /** The same, as a page that requires Trusted Types takes it. */
  readonly trusted: TrustedScriptUrl | string
  readonly scope: string
  readonly type: 'classic' | 'module'
  readonly replace: boolean
}

/** As webpack and Vite put one into the name of a file that the app imports. */
const HASH = /([\da-f]{8,}|-[\w-]{8})(?=(\.\w+)?\.js$)/
const ANSWER_TIME = 3000
const TAKE_OVER_TIME = 10_000
const NOT_YET_ACTIVE = ['parsed', 'installing', 'installed', 'activating']

/** The query is left out, since it holds options and versions, and so is a hash in the name. */
export function runsScript(worker: ServiceWorker | null | undefined, script: URL): boolean {
  const withoutHash = ({ origin, pathname }: URL): string => origin + pathname.replace(HASH, '*')
  return Boolean(worker && withoutHash(new URL(worker.scriptURL)) === withoutHash(script))
}

/** Another's worker may have a hash for its name too, but does not answer our commands. */
async function isOurs(worker: ServiceWorker, script: URL): Promise<boolean> {
  if (!runsScript(worker, script)) return false
  return new URL(worker.scriptURL).pathname === script.pathname || answersCommands(worker)
}

/** Whether it is the worker of an app further up, such as that at `/` for `/shop/`. Each app has its own. */
async function isOuterApps(worker: ServiceWorker, itsScope: string, scope: string): Promise<boolean> {
  if (itsScope === scope || !scope.startsWith(itsScope)) return false
  return new URL(worker.scriptURL).pathname.endsWith(`/${WORKER_FILE}`) || answersCommands(worker)
}

function answersCommands(worker: ServiceWorker): Promise<boolean> {
  return ask(worker, { fetchcoil: 'stay' }, ANSWER_TIME).then(
    () => true,
    () => false,
  )
}

function nextEvent(target: EventTarget, type: string): Promise<unknown> {
  return new Promise((resolve) => target.addEventListener(type, resolve, { once: true }))
}

async function whenPast(worker: ServiceWorker | null | undefined, states: readonly string[]): Promise<void> {
  while (worker && states.includes(worker.state)) await nextEvent(worker, 'statechange')
}

/** Waits for the worker that is on its way in, if any. The one before it may keep it waiting for good. */
export async function whenInstalled(registration: ServiceWorkerRegistration | undefined): Promise<void> {
  const worker = registration?.installing ?? registration?.waiting ?? registration?.active
  await whenPast(worker, ['parsed', 'installing'])
  await within(whenPast(worker, NOT_YET_ACTIVE), TAKE_OVER_TIME)
}

/**
 * Registers the worker and waits until it controls the page. Gives what stood in the way, if anything did.
 * `onRegistered` is called before it waits for an install.
 */
export async function takeControl(
  container: ServiceWorkerContainer,
  target: Target,
  onRegistered: (registration: ServiceWorkerRegistration) => void,
): Promise<Obstacle | undefined> {
  const { script, scope, type } = target
  const isInScope = location.href.startsWith(scope)
  // The worker that we would replace, or take pages from, or that would keep this page from ours.
  const existing = await container.getRegistration(isInScope ? location.href : scope)
  const newest = existing?.installing ?? existing?.waiting ?? existing?.active
  const isInTheWay = async (worker: ServiceWorker): Promise<boolean> =>
    !(await isOurs(worker, script)) && !(await isOuterApps(worker, existing?.scope ?? scope, scope))
  if (newest && !target.replace && (await isInTheWay(newest))) {
    const path = new URL(newest.scriptURL).pathname
    const message = `The site has another service worker, ${path}. Call installCache() in it, or set replace.`
    return { reason: 'other-worker', message }
  }

  const registering = container.register(target.trusted as string, { scope, type })
  // On a later visit there is nothing to wait for, least of all the network.
  const { controller } = container
  if (existing?.scope === scope && controller?.scriptURL === script.href && controller === existing.active) {
    registering.catch(() => {})
    // Sent at once, so that it cannot undo an `unregister()`. It would start again a worker that is making way.
    const isMakingWay = newest !== existing.active
    if (!isMakingWay) ask(existing.active, { fetchcoil: 'claim' }).catch(() => {})
    return undefined
  }
  const registration = await registering
  const { installing, waiting, active } = registration
  const wasActive = active?.state === 'activated' && !container.controller
  const worker = installing ?? waiting ?? active
  onRegistered(registration)
  await keepIfUnlisted(container, registration)
  await whenPast(worker, NOT_YET_ACTIVE)
  if (!registration.active || !runsScript(registration.active, script))
    throw new Error(
      'Its install step failed, as it does if its Content-Security-Policy forbids fetch, or if a precached file fails, which the console then names.',
    )

  if (!isInScope) {
    return { reason: 'out-of-scope', message: `This page lies outside the worker's scope, ${scope}.` }
  }
  // By identity: a worker that was unregistered runs the same script, and still has its pages.
  const isInControl = (): boolean => container.controller === registration.active
  const [navigation] = performance.getEntriesByType('navigation') as PerformanceNavigationTiming[]
  if (wasActive && !isInControl() && navigation?.type === 'reload') {
    followHardReload(registration)
    return {
      reason: 'hard-reload',
      message: 'A hard reload takes a page past its worker until the next load.',
    }
  }
  // A worker of the user's own may not claim its pages, any worker misses one that was still loading, and Chromium
  // revives an unregistered one without activating it again.
  const claimed = await ask(registration.active, { fetchcoil: 'claim' }).catch(() => {})
  if (claimed === REMOVED) return { reason: 'unsupported', message: 'The site has removed its worker.' }
  while (!isInControl()) await nextEvent(container, 'controllerchange')
  return undefined
}

/**
 * A hard-reloaded page reads and writes past the worker, which would give the next load its older copies. So the
 * worker forgets each URL that this page requests.
 */
function followHardReload(registration: ServiceWorkerRegistration): void {
  const forget = (url: string): void =>
    registration.active?.postMessage({ fetchcoil: 'forget', url: withoutFragment(url) } satisfies Command)
  const observer = new PerformanceObserver((list) => {
    for (const { name } of list.getEntries()) forget(name)
  })
  for (const type of ['navigation', 'resource']) observer.observe({ type, buffered: true })
}
