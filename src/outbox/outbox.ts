import {
  type Defaults,
  type FetchInput,
  type RequestOptions,
  setupOf,
  toFullClient,
} from '../client/index.js'
import { resolveUrl } from '../http/url.js'
import { check } from '../runtime/check.js'
import { type NewWrite, prepareWrite, storeWrite } from './add/add-write.js'
import { listWrites, type OutboxWrite } from './list.js'
import { type ChangeListener, createNotifier } from './notifier.js'
import { type OpenQueue, openQueue } from './open-queue.js'
import { type OutboxOptions, toSettings } from './options.js'
import { keyOf } from './queue/format.js'
import { announce, type Notice } from './queue/notices.js'
import { checkIndexedDb, deleteWrite, readWrites, transact } from './queue/writes.js'
import { requeue } from './resend.js'
import { Responses } from './responses.js'

export interface AddedWrite {
  readonly id: string
  /** The answer that delivers or refuses the write, whichever tab sends it. It need not be awaited. */
  readonly response: Promise<Response>
}

export interface Outbox<Init = RequestOptions> {
  /** Resolves once the write is stored. It takes what the client takes, and `method` defaults to POST. */
  add(input: FetchInput, init?: Omit<Init & RequestOptions, 'signal' | 'fetch'>): Promise<AddedWrite>
  /** The writes that wait or were refused, oldest first. */
  list(): Promise<OutboxWrite[]>
  /** Tries now, whatever the backoff. Resolves when all are sent, or one has to wait. */
  flush(): Promise<void>
  /** Queues a refused write again, or all of them, each in its old place. Resolves with them once that is stored. */
  resend(id?: string): Promise<AddedWrite[]>
  /** Takes a write out, and says whether it was there. One that is on its way may still arrive. */
  remove(id: string): Promise<boolean>
  /** Calls `listener` with the list after a change in any tab. Returns the function that stops it. */
  onChange(listener: (writes: OutboxWrite[]) => void): () => void
  /** Stops sending. The writes stay stored, and go when an outbox is next opened for their user. */
  close(): Promise<void>
}

/** Writes that wait in IndexedDB until `client` can deliver them. Those of an earlier visit are sent at once. */
export function outbox<Init = RequestOptions>(
  client: (url: string, init: Init) => Response | Promise<Response>,
  options: OutboxOptions = {},
): Outbox<Init> {
  check(typeof client === 'function', "outbox's first argument", 'a client or a fetch function')
  const api = toFullClient(client)
  const defaults = setupOf(api) as Defaults
  const settings = toSettings(options, resolveUrl(defaults.options.baseUrl ?? '/')?.origin ?? '')
  const { queue } = settings
  const responses = new Responses()
  const listeners = new Set<ChangeListener>()
  const notify = createNotifier(() => readWrites(queue), listeners)
  // A server that renders the app has no IndexedDB, and must be able to load its modules.
  const opened = 'indexedDB' in globalThis ? openQueue(api, settings, hear) : undefined
  let adding: Promise<unknown> = Promise.resolve()
  let closed: Promise<void> | undefined

  function hear(notice: Notice): void {
    responses.hear(notice)
    if (notice.type !== 'user') notify()
  }

  function requireOpen(): OpenQueue {
    checkIndexedDb()
    if (closed) throw new Error('fetchcoil: the outbox is closed')
    return opened as OpenQueue
  }

  async function add(input: FetchInput, init: RequestOptions = {}): Promise<AddedWrite> {
    const open = requireOpen()
    // Prepared at once, but stored in the order of the calls, however long a file takes to read.
    const prepared = prepareWrite(settings, defaults, input, init)
    const earlier = adding
    const stored = Promise.all([prepared, earlier, open.ready()]).then(([newWrite]) => store(newWrite))
    adding = Promise.allSettled([earlier, stored]).then(() => {})
    const added = await stored
    await open.queued('changed')
    return added
  }

  async function store(newWrite: NewWrite): Promise<AddedWrite> {
    const { id } = newWrite.write
    // Expected first, since another tab may send it as soon as it is stored.
    const response = responses.expect(id)
    await storeWrite(newWrite).catch((error) => {
      responses.forget(id)
      throw error
    })
    return { id, response }
  }

  async function resend(id?: string): Promise<AddedWrite[]> {
    check(id === undefined || typeof id === 'string', "a write's id", 'text, or left out to resend all')
    const open = requireOpen()
    const stored = Promise.all([adding, open.ready()]).then(() => storeAgain(id))
    adding = Promise.allSettled([adding, stored]).then(() => {})
    const resent = await stored
    if (resent.length > 0) await open.queued('resent')
    return resent
  }

  async function storeAgain(id: string | undefined): Promise<AddedWrite[]> {
    let resent: AddedWrite[] = []
    await transact(async (transaction) => {
      const refused = await requeue(transaction, settings, id)
      resent = refused.map((write) => ({ id: write.id, response: responses.expectAgain(write) }))
    }).catch((error) => {
      for (const write of resent) responses.forget(write.id)
      throw error
    })
    return resent
  }

  async function remove(id: string): Promise<boolean> {
    check(typeof id === 'string', "a write's id", 'text')
    const wasThere = await deleteWrite(queue, id)
    if (wasThere) announce({ type: 'removed', queue: keyOf(queue), id })
    return wasThere
  }

  function onChange(listener: ChangeListener): () => void {
    check(typeof listener === 'function', "onChange's listener", 'a function')
    listeners.add(listener)
    return () => void listeners.delete(listener)
  }

  async function flush(): Promise<void> {
    const open = requireOpen()
    await adding
    await open.flush()
  }

  function close(): Promise<void> {
    listeners.clear()
    closed ??= Promise.all([opened?.close(), adding]).then(() => responses.close())
    return closed
  }

  return {
    add,
    list: () => adding.then(() => listWrites(queue)),
    flush,
    resend,
    remove,
    onChange,
    close,
  } as Outbox<Init>
}
