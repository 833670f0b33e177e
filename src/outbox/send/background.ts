import type { Call } from '../../client/index.js'
import { within } from '../../runtime/timers.js'
import type { Settings } from '../options.js'
import { keyOf, type Permit, type Queue, type StoredWrite } from '../queue/format.js'
import { needsNoClient, SYNC_TAG, visibleLock } from '../queue/permits.js'
import { transact } from '../queue/writes.js'

/** A client's headers that are known to hold no credential. Any other might, whatever its name. */
const HARMLESS_HEADERS = ['accept', 'accept-language', 'content-language', 'prefer', 'x-requested-with']
/** They describe one request, and the worker's can do without. */
const TRACING_HEADERS = ['traceparent', 'tracestate', 'baggage', 'sentry-trace']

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
    if (this.#firstRequest) await within(this.#firstRequest, FIRST_REQUEST_WAIT)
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

export interface PermitResult {
  readonly permit?: Permit
  /** What the client does that the worker cannot. */
  readonly obstacle?: string
}

/** What the worker must add to a write to send it as the client sent `call`, having been `given` the write. */
function toPermit(
  { queue, notCredentials }: Settings,
  clientOptions: Permit['options'],
  write: StoredWrite,
  call: Call,
  given: Call,
): PermitResult {
  const { fetch = globalThis.fetch } = call.options
  // What that adds, a token for one, does not show here.
  if (fetch !== globalThis.fetch) return { obstacle: 'has a fetch of its own' }
  if (call.body !== given.body || isRewritten(write, call)) return { obstacle: 'rewrites the request' }
  const query = call.url.slice(write.url.length + 1)
  const headers = [...call.headers].filter(
    ([name]) => !Object.hasOwn(write.headers, name) && !TRACING_HEADERS.includes(name),
  )
  const names = [...headers.map(([name]) => name), ...new URLSearchParams(query).keys()]
  const suspect = names.find((name) => ![...HARMLESS_HEADERS, ...notCredentials].includes(name.toLowerCase()))
  if (suspect) return { obstacle: `adds "${suspect}". If that is no credential, list it in notCredentials` }
  const { origin } = new URL(write.url)
  // A permit is for the whole queue, so it takes no option of this one write.
  const { credentials } = 'credentials' in write.options ? clientOptions : call.options
  const { redirect } = 'redirect' in write.options ? clientOptions : call.options
  return {
    permit: {
      queue,
      origin,
      headers: Object.fromEntries(headers),
      query,
      options: { credentials, redirect },
    },
  }
}

function isRewritten({ url, method, headers }: StoredWrite, call: Call): boolean {
  const hasUrl = call.url === url || ['?', '&'].some((lead) => call.url.startsWith(url + lead))
  const hasHeaders = Object.entries(headers).every(([name, value]) => call.headers.get(name) === value)
  return !hasUrl || !hasHeaders || call.method !== method
}
