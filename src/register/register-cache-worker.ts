import { type Command, WORKER_FILE } from '../protocol/messages.js'
import { addWorkerOptions, checkWorkerOptions, type WorkerOptions } from '../protocol/worker-options.js'
import { type AbandonedRequest, findContainer } from '../runtime/abandoned-request.js'
import { check, checkNumbers, isObject } from '../runtime/check.js'
import { isFirefox } from '../runtime/detect.js'
import { within } from '../runtime/timers.js'
import { watchDeploys } from './deploys.js'
import { findRegistration } from './find-registration.js'
import { type CacheWorker, createHandle, type FindRegistration, type Link } from './handle.js'
import { watchPages } from './pages/index.js'
import { type Obstacle, runsScript, type Target, takeControl } from './take-control.js'
import { isTrustedUrl, type TrustedScriptUrl, toTrustedUrl } from './trusted-url.js'

/** Defined by the Vite plugin. */
declare const __FETCHCOIL_WORKER_URL__: unknown

export interface RegisterOptions extends WorkerOptions {
  /** The worker's script, which may be a `TrustedScriptURL`. Default: where the Vite plugin puts it, else `/fetchcoil-worker.js`. */
  url?: string | URL | TrustedScriptUrl | undefined
  /** The pages to control. Default: the script's folder. */
  scope?: string | URL | undefined
  /** For a worker of your own that is a module. Default: `classic`. */
  type?: 'classic' | 'module' | undefined
  /** Whether to take the place of another service worker. Default: false. */
  replace?: boolean | undefined
  /** Milliseconds to wait for control, after which the app goes on and the install does too. Default: 10 000. */
  timeout?: number | undefined
}

/** Resolves once the page is behind the cache, or it is clear that it cannot be. Only a bad option rejects. */
export async function registerCacheWorker(options: RegisterOptions = {}): Promise<CacheWorker> {
  check(isObject(options) && !(options instanceof URL), "registerCacheWorker's options", 'an object')
  const {
    url = defaultUrl(),
    scope,
    type = 'classic',
    replace = false,
    timeout = 10_000,
    ...forWorker
  } = options
  check(isAddress(url) || isTrustedUrl(url), 'registerCacheWorker url', 'a URL or a path')
  check(isAddress(scope ?? ''), 'registerCacheWorker scope', 'a URL or a path')
  check(type === 'classic' || type === 'module', 'registerCacheWorker type', '"classic" or "module"')
  check(typeof replace === 'boolean', 'registerCacheWorker replace', 'true or false')
  checkNumbers('registerCacheWorker', { timeout })
  checkWorkerOptions(forWorker)

  const container = findContainer()
  if (globalThis.isSecureContext === false) {
    return createHandle({ reason: 'insecure', message: 'A service worker needs HTTPS or localhost.' })
  }
  if (!container || !/^https?:/.test(location.href)) {
    return createHandle({ reason: 'unsupported', message: 'There are no service workers here.' })
  }

  const base = globalThis.document?.baseURI ?? location.href
  const script = new URL(String(url), base)
  script.hash = ''
  addWorkerOptions(script, forWorker)
  // The site's own trusted URL serves unless options had to be added to it.
  const isAsGiven = isTrustedUrl(url) && new URL(String(url), base).href === script.href
  const trusted = isAsGiven ? url : toTrustedUrl(script)
  const target = {
    script,
    trusted,
    scope: (scope ? new URL(scope, base) : new URL('.', script)).href,
    type,
    replace,
  }
  let obstacle: Obstacle | undefined
  const find: FindRegistration = async () => {
    const registration = await findRegistration(container, target.scope)
    const isOurs =
      obstacle?.reason !== 'other-worker' &&
      registration?.scope === target.scope &&
      runsScript(registration.active ?? registration.installing, script)
    return isOurs ? registration : undefined
  }
  const deploys = watchDeploys(target.scope, find)
  const { registered, taking } = startTakingControl(container, target)
  const pages =
    globalThis.document && watchPages(() => taking.then((failure) => (failure ? undefined : find())))
  obstacle = await within(taking, timeout, (): Obstacle => {
    const message = `The worker ${script.pathname} did not take control in ${timeout} ms.`
    return { reason: 'timeout', message }
  })
  keepAwake(container, script)
  reportAborts(container, script)
  // An earlier version that is still in control caches all the same.
  const isCached =
    !['other-worker', 'unsupported'].includes(obstacle?.reason ?? '') &&
    runsScript(container.controller, script)
  return createHandle(isCached ? undefined : obstacle, {
    scope: target.scope,
    find,
    deploys,
    pages,
    registered,
    taking,
  })
}

function isAddress(value: unknown): boolean {
  return typeof value === 'string' || value instanceof URL
}

function defaultUrl(): string {
  return typeof __FETCHCOIL_WORKER_URL__ === 'string' ? __FETCHCOIL_WORKER_URL__ : `/${WORKER_FILE}`
}

function startTakingControl(
  container: ServiceWorkerContainer,
  target: Target,
): Pick<Link, 'registered' | 'taking'> {
  let onRegistered: (registration?: ServiceWorkerRegistration) => void = () => {}
  const registered: Link['registered'] = new Promise((resolve) => {
    onRegistered = resolve
  })
  const taking = takeControl(container, target, onRegistered).catch(
    ({ message }): Obstacle => ({
      reason: 'install-failed',
      message: `The worker ${target.script.pathname} could not be installed. ${message}`,
    }),
  )
  taking.then(() => onRegistered())
  return { registered, taking }
}

const SCRIPTED = ['fetch', 'xmlhttprequest']

let observer: PerformanceObserver | undefined

/**
 * Tells the worker of each `fetch` or `XMLHttpRequest` that this page aborts, so that it frees the connection. They
 * show in resource timing with no status, in Chromium and Firefox.
 */
function reportAborts(container: ServiceWorkerContainer, script: URL): void {
  observer?.disconnect()
  observer = new PerformanceObserver((list) => {
    const { controller } = container
    if (!runsScript(controller, script)) return
    for (const entry of list.getEntries() as PerformanceResourceTiming[]) {
      if (mayBeAborted(entry)) controller?.postMessage(toReport(entry))
    }
  })
  observer.observe({ type: 'resource' })
}

/** Firefox does not pass on an abort during the body either, and shows it like a body that has ended. */
function mayBeAborted({ initiatorType, responseStatus }: PerformanceResourceTiming): boolean {
  return SCRIPTED.includes(initiatorType) && (responseStatus === 0 || isFirefox())
}

function toReport({
  name,
  startTime,
  duration,
  responseStatus,
}: PerformanceResourceTiming): AbandonedRequest {
  // Not from `timeOrigin`: the two clocks part while a machine sleeps.
  const startedAt = Date.now() - performance.now() + startTime
  // Firefox gives an aborted request no duration.
  const endedAt = duration > 0 ? Math.ceil(startedAt + duration) : Date.now()
  return {
    fetchcoil: 'abandon',
    reporter: 'page',
    url: name,
    startedAt,
    endedAt,
    hadHeaders: responseStatus > 0,
  }
}

const INTERVAL = 10_000

let timer: ReturnType<typeof setInterval> | undefined

/**
 * Firefox stops a worker a minute after its last event at the latest, and cuts off every response that is still
 * passing through it. Only a page can put that off.
 */
function keepAwake(container: ServiceWorkerContainer, script: URL): void {
  if (!isFirefox()) return
  clearInterval(timer)
  timer = setInterval(() => {
    const { controller } = container
    if (runsScript(controller, script)) controller?.postMessage({ fetchcoil: 'stay' } satisfies Command)
  }, INTERVAL)
}
