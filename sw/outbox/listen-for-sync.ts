import { outcomeOf } from '../../src/client/index.js'
import {
  DEFAULT_BACKOFF,
  drain,
  firstWaiting,
  isCurrentUser,
  isPermitted,
  keyOf,
  type Permit,
  type Sender,
  SYNC_TAG,
  sendingLock,
  timeLimitOf,
  transact,
  visibleLock,
  type WriteWithBody,
} from '../../src/outbox/queue/index.js'
import { toCall } from '../intercepted.js'
import type { WorkerCache } from '../worker-cache.js'

declare const self: ServiceWorkerGlobalScope

interface SyncEvent extends ExtendableEvent {
  readonly tag: string
}

/** A tab that is closing lets go of its lock in this time. */
const TAB_WAIT = 3000

/** Sends the writes of outboxes with `background: true` when Background Sync wakes the worker. */
export function listenForSync(worker: WorkerCache): void {
  self.addEventListener('sync', (event) => {
    const sync = event as SyncEvent
    if (sync.tag === SYNC_TAG) sync.waitUntil(drainAll(worker, sync))
  })
}

async function drainAll(worker: WorkerCache, event: SyncEvent): Promise<void> {
  const permits = await transact((transaction) => transaction.objectStore('permits').getAll())
  const done = await Promise.all(permits.map((permit) => drainQueue(permit, worker, event)))
  // The browser tries again later only if the event fails.
  if (done.includes(false)) throw new Error('fetchcoil: writes still wait in the outbox')
}

/** Says whether nothing is left that the worker could send later. */
async function drainQueue(permit: Permit, worker: WorkerCache, event: SyncEvent): Promise<boolean> {
  const key = keyOf(permit.queue)
  if (!(await transact((transaction) => firstWaiting(transaction, permit.queue)))) return true
  const signal = AbortSignal.timeout(TAB_WAIT)
  const hasNoVisibleTab = await navigator.locks
    .request(visibleLock(key), { signal }, () => true)
    .catch(() => false)
  if (!hasNoVisibleTab) return false
  const sender = createSender(permit, worker, event)
  return (await navigator.locks.request(sendingLock(key), () => drain(sender, 'backoff'))) === undefined
}

function createSender(permit: Permit, worker: WorkerCache, event: SyncEvent): Sender {
  const { queue } = permit
  return {
    queue,
    backoff: DEFAULT_BACKOFF,
    redirect: permit.options.redirect,
    // Asked for each write, since a tab may close the outbox, or sign another user in, at any time.
    maySend: async (write, transaction) =>
      isPermitted(write, await transaction.objectStore('permits').get(keyOf(queue))) &&
      isCurrentUser(transaction, queue),
    async send(stored) {
      const request = toRequest(stored, permit)
      // Through the cache, so that it drops what the write changes.
      const outcome = await outcomeOf(worker.cache(toCall({ request, event }, {}), () => fetch(request)))
      return { ...outcome, accept: request.headers.get('accept') }
    },
  }
}

/** The write as the page's client would send it. */
function toRequest({ write, body }: WriteWithBody, permit: Permit): Request {
  const { url, method, options } = write
  const headers = Object.entries({ ...permit.headers, ...write.headers }).filter(
    ([, value]) => value !== null,
  )
  const separator = url.includes('?') ? '&' : '?'
  return new Request(permit.query ? url + separator + permit.query : url, {
    ...permit.options,
    ...options,
    method,
    headers: headers as [string, string][],
    body,
    signal: AbortSignal.timeout(timeLimitOf(write)),
  })
}
