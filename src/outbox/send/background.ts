import type { Call } from '../../client/index.js'
import { sleep } from '../../runtime/timers.js'
import type { Settings } from '../options.js'
import { transact } from '../queue/database.js'
import { keyOf, type Permit, type Queue, type StoredWrite } from '../queue/format.js'
import { needsNoClient, SYNC_TAG, visibleLock } from '../queue/permits.js'
import { toPermit } from './permit.js'

type SyncRegistration = ServiceWorkerRegistration & { sync: { register(tag: string): Promise<void> } }

/** How long `add` waits for the first request to show what the client adds, in case the tab closes right after. */
const FIRST_REQUEST_WAIT = 500

export function hasBackgroundSync(): boolean {
  return 'SyncManager' in globalThis && 'serviceWorker' in navigator
}

export function storePermit(queue: Queue, permit: Permit | undefined): Promise<void> {
  return transact(async (transaction) => {
    const permits = transaction.objectStore('permits')
    await (permit ? permits.put(permit, keyOf(queue)) : permits.delete(keyOf(queue)))
  })
}

/** The tab's side of `background: true`: it tells the worker how to send the writes, and has the browser wake it. */
export class Background {
  readonly #settings: Settings
  readonly #clientOptions: Permit['options']
  readonly #closed: AbortSignal
  #stored: Promise<unknown> = Promise.resolve()
  #onFirstRequest: (() => void) | undefined
  #firstRequest: Promise<void> | undefined = new Promise((resolve) => {
    this.#onFirstRequest = resolve
  })
  #leave: (() => void) | undefined
  #hasWarned = false

  constructor(settings: Settings, clientOptions: Permit['options'], closed: AbortSignal) {
    this.#clientOptions = clientOptions
    this.#settings = settings
    this.#closed = closed
    this.#followVisibility()
    globalThis.document?.addEventListener('visibilitychange', () => this.#followVisibility(), {
      signal: closed,
    })
    closed.addEventListener('abort', () => this.#leave?.())
  }

  /** Notes whether the worker could have made this request. */
  learnFrom(write: StoredWrite, request: Call, given: Call): void {
    if (!needsNoClient(write) || this.#closed.aborted) return
    const { permit, obstacle } = toPermit(this.#settings, this.#clientOptions, write, request, given)
    if (obstacle && !this.#hasWarned) {
      console.warn(`fetchcoil: the outbox sends only while a tab is open, because the client ${obstacle}.`)
      this.#hasWarned = true
    }
    this.#stored = this.#stored.then(() => storePermit(this.#settings.queue, permit)).catch(() => {})
    this.#stored.then(requestSync)
    this.#onFirstRequest?.()
  }

  /** Resolves once the worker could take over a write that was just added. */
  async cover(): Promise<void> {
    if (this.#firstRequest) await Promise.race([this.#firstRequest, sleep(FIRST_REQUEST_WAIT)])
    this.#firstRequest = undefined
    await this.idle()
    if (navigator.serviceWorker.controller) await requestSync()
    else requestSync()
  }

  async idle(): Promise<void> {
    await this.#stored
  }

  /** The worker leaves the queue to a visible tab, whose interceptors should see the writes. A hidden one may be frozen. */
  #followVisibility(): void {
    const wasVisible = Boolean(this.#leave)
    this.#leave?.()
    this.#leave = undefined
    if (globalThis.document?.hidden) {
      if (wasVisible) requestSync()
      return
    }
    const left = new Promise<void>((resolve) => {
      this.#leave = resolve
    })
    navigator.locks.request(visibleLock(keyOf(this.#settings.queue)), { mode: 'shared' }, () => left)
  }
}

/** It waits for as long as there is no worker. If the user has turned Background Sync off, tabs do all the sending. */
async function requestSync(): Promise<void> {
  const registration = (await navigator.serviceWorker.ready) as SyncRegistration
  await registration.sync.register(SYNC_TAG).catch(() => {})
}
