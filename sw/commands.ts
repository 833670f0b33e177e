import { isInDevelopment } from '../src/protocol/development.js'
import type { Manifest } from '../src/protocol/manifest.js'
import type { Answer, Command } from '../src/protocol/messages.js'
import type { PageOptions } from '../src/protocol/pages.js'
import { within } from '../src/runtime/timers.js'
import { drop, setUser } from './drop.js'
import { opensOffline, storeForTab } from './pages/store-order.js'
import { retire, unretire, unretireIfHosted } from './removal/retire.js'
import type { WorkerCache } from './worker-cache.js'

declare const self: ServiceWorkerGlobalScope & { __FETCHCOIL_BUILD__?: Manifest }

type Handlers = {
  [Each in Command as Each['fetchcoil']]?: (command: Each, event: ExtendableMessageEvent) => Promise<unknown>
}

/** A blocked database must not hold back a new worker. */
const LONGEST_LOAD = 1000

let isListening = false
const added: Handlers = {}

/** For the commands of a part that not every worker has. */
export function addCommands(handlers: Handlers): void {
  Object.assign(added, handlers)
}

/** Serves the handle that `registerCacheWorker` gives a page, from a worker's first cache. Other messages are left alone. */
export function listenForCommands(worker: WorkerCache): void {
  if (isListening) return
  isListening = true
  // With the keys known, the first misses are told at once. Not while an earlier version still adds to them.
  self.addEventListener('install', (event) => {
    if (!self.registration.active) event.waitUntil(within(worker.store.load(), LONGEST_LOAD))
  })
  self.addEventListener(
    'activate',
    () => void Promise.allSettled([unretire(worker), worker.store.load(), worker.kept.reload()]),
  )
  self.addEventListener('message', (event) => {
    if (typeof event.data?.fetchcoil !== 'string') return
    const reply = (answer: Answer): void => event.ports[0]?.postMessage(answer)
    event.waitUntil(
      run(worker, event.data, event).then(
        (value) => reply({ value }),
        (error) => reply({ error: error?.message ?? String(error) }),
      ),
    )
  })
}

async function run(worker: WorkerCache, command: Command, event: ExtendableMessageEvent): Promise<unknown> {
  const { store, requests } = worker
  switch (command.fetchcoil) {
    case 'stay':
      return undefined
    case 'stats':
      return store.stats()
    case 'invalidate':
      return drop(worker, command.scope)
    case 'forget':
      // The browser's own cache and the pages' have the newer copy, and keep it.
      return store.delete(worker.keyOf(command.url))
    case 'user':
      return setUser(worker, command, (event.source as Client).id)
    case 'kept':
      return worker.kept.reload()
    case 'pages':
      // Under a dev server no page is stored, so that no edit is hidden.
      return isInDevelopment() ? undefined : pageOptionsOf(worker)
    case 'opens':
      return opensOffline(worker, command.url, event)
    case 'store':
      return storeForTab(worker, command, event)
    case 'abandon':
      return requests.abandon((event.source as Client).id, command)
    case 'claim':
      await Promise.all([self.clients.claim(), unretireIfHosted(worker)])
      return undefined
    case 'retire':
      return retire(worker)
    case 'build':
      return added.build?.(command, event)
    case 'leave':
      return added.leave?.(command, event)
    default:
      throw new Error('this version of the worker does not know the command')
  }
}

function pageOptionsOf({ options: { offlinePage, storeVisited } }: WorkerCache): PageOptions {
  return { offlinePage, storeVisited, build: self.__FETCHCOIL_BUILD__?.id }
}
