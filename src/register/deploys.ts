import {
  type BuildProgress,
  type BuildQuery,
  type BuildStatus,
  type Departure,
  type DeployMessage,
  openDeployChannel,
} from '../protocol/deploys.js'
import { randomId } from '../runtime/random.js'
import { within } from '../runtime/timers.js'
import { ask } from './ask.js'
import { whenInstalled } from './take-control.js'

const HOUR = 3_600_000
/** On a silent link, a browser would wait minutes for the worker's script. */
const LONGEST_LOOK = 10_000
/** As long as a browser lets a worker spend on one message. */
const LONGEST_REFILL = 5 * 60_000

export interface Deploys {
  /** Calls `listener` once for each build that is stored whole and is not this page's. Returns what stops that. */
  onDeploy(listener: () => void): () => void
  /** Calls `listener` while a build is being stored, and at once with the latest figures. Returns what stops that. */
  onProgress(listener: (progress: { readonly loaded: number; readonly total: number }) => void): () => void
  /** Looks for a deploy now, and resolves when it has looked. `onDeploy` tells of one, once that is stored. */
  checkForDeploy(): Promise<void>
}

export interface DeployWatch extends Deploys {
  /** Waits for the page's build if that is still to be stored. Call it once the worker is registered. */
  worksOffline(): Promise<boolean>
}

/** The page's side of the precache. It starts before the worker is registered, to hear how a first install goes. */
export function watchDeploys(
  scope: string,
  find: () => Promise<ServiceWorkerRegistration | undefined>,
): DeployWatch {
  const channel = openDeployChannel(scope)
  const page = randomId()
  const wasControlled = Boolean(navigator.serviceWorker.controller)
  const events = new EventTarget()
  let status: BuildStatus | undefined
  /** A build that is stored, and whose worker has yet to take over. */
  let waiting: string | undefined
  let progress: BuildProgress | undefined
  let hasLoaded = false

  function note(next: BuildStatus): void {
    const told = status?.deployed
    status = waiting && waiting !== next.build ? { ...next, deployed: waiting } : next
    if (status.deployed && status.deployed !== told) events.dispatchEvent(new Event('deploy'))
  }

  async function askWorker(checksFiles = false): Promise<BuildStatus | undefined> {
    const registration = await find()
    if (!registration?.active) return undefined
    if (!registration.waiting) waiting = undefined
    const query: BuildQuery = { fetchcoil: 'build', wasControlled, build: status?.build, checksFiles }
    const asking = ask(registration.active, query, checksFiles ? LONGEST_REFILL : undefined)
    // A worker of an earlier release refuses the question.
    const answer = (await asking.catch(() => undefined)) as BuildStatus | undefined
    if (answer) note(answer)
    return answer
  }

  async function update(): Promise<void> {
    // Offline it fails, and the next look tries again.
    const updating = find().then((registration) => registration?.update().catch(() => {}))
    await within(updating, LONGEST_LOOK)
  }

  async function lookForDeploy(): Promise<void> {
    await askWorker()
    if (status) await update()
  }

  async function worksOffline(): Promise<boolean> {
    let answer = await askWorker()
    if (!answer || answer.isUnstored) {
      await update()
      await whenInstalled(await find())
      answer = await askWorker()
    }
    const checked = answer && (await askWorker(true))
    return checked !== undefined && checked.worksOffline !== false
  }

  function listen(type: string, listener: () => void): AbortController {
    const stopped = new AbortController()
    events.addEventListener(type, listener, { signal: stopped.signal })
    return stopped
  }

  whenLoaded().then(async () => {
    // The worker learns of this page's build before the next one may be stored.
    await askWorker()
    hasLoaded = true
    await lookForDeploy()
  })

  channel.onmessage = ({ data }: MessageEvent<DeployMessage>): void => {
    // Only when asked, since a message drops the site's other pages from the back/forward cache.
    if (data.type === 'installing')
      channel.postMessage({ type: 'progress', page, hasLoaded } satisfies DeployMessage)
    if (data.type === 'changed') askWorker()
    if (data.type === 'storing') {
      progress = { loaded: data.loaded, total: data.total }
      events.dispatchEvent(new Event('progress'))
    }
    if (data.type === 'waiting' && status) {
      waiting = data.build
      note(status)
    }
    if (data.type === 'failed') console.error(data.message)
  }
  addEventListener('pagehide', () => {
    if (status?.deployed)
      navigator.serviceWorker.controller?.postMessage({ fetchcoil: 'leave' } satisfies Departure)
  })
  setInterval(lookForDeploy, HOUR)
  globalThis.document?.addEventListener('visibilitychange', () => {
    if (document.visibilityState === 'visible') lookForDeploy()
  })

  return {
    worksOffline,
    async checkForDeploy() {
      await askWorker()
      await update()
    },
    onProgress(listener) {
      if (progress) listener(progress)
      const stopped = listen('progress', () => progress && listener(progress))
      return () => stopped.abort()
    },
    onDeploy(listener) {
      const stopped = listen('deploy', () => listener())
      if (status?.deployed) queueMicrotask(() => stopped.signal.aborted || listener())
      return () => stopped.abort()
    },
  }
}

async function whenLoaded(): Promise<void> {
  if (!globalThis.document || document.readyState === 'complete') return
  await new Promise((resolve) => addEventListener('load', resolve, { once: true }))
}
