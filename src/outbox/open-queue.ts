import { type Client, setupOf } from '../client/index.js'
import { onceSuccessful } from '../runtime/indexed-db.js'
import type { Settings } from './options.js'
import { keyOf } from './queue/format.js'
import { announce, listen, type Notice } from './queue/notices.js'
import { setCurrentUser } from './queue/permits.js'
import { Background, hasBackgroundSync, storePermit } from './send/background.js'
import { Scheduler } from './send/scheduler.js'
import { TabSender } from './send/tab-sender.js'

export interface OpenQueue {
  /** Resolves once the database knows who is signed in. */
  ready(): Promise<void>
  /** Call it when a write is stored, or is made to wait again. */
  queued(type: 'changed' | 'resent'): Promise<void>
  flush(): Promise<void>
  close(): Promise<void>
}

/** Starts sending a queue from this tab: now, and whenever something suggests that it may work. */
export function openQueue(client: Client, settings: Settings, onNotice: (notice: Notice) => void): OpenQueue {
  const { queue } = settings
  const closing = new AbortController()
  const { signal } = closing
  const clientOptions = setupOf(client)?.options ?? {}
  const background =
    settings.background && hasBackgroundSync() ? new Background(settings, clientOptions, signal) : undefined
  const sender = new TabSender(client, settings, (...seen) => background?.learnFrom(...seen))
  const openedAt = Date.now()
  const ready = onceSuccessful(() => recordOpening(settings, openedAt))
  const scheduler = new Scheduler(sender, signal, ready)

  const stopListening = listen((notice) => {
    if (notice.type !== 'user' && notice.queue !== keyOf(queue)) return
    sender.hear(notice)
    onNotice(notice)
    scheduler.run('nothing')
  })
  const tryNow = (): void => void scheduler.run('backoff')
  globalThis.addEventListener?.('online', tryNow, { signal })
  globalThis.document?.addEventListener('visibilitychange', () => document.hidden || tryNow(), { signal })
  tryNow()

  return {
    ready,
    async queued(type): Promise<void> {
      announce({ type, queue: keyOf(queue) })
      await background?.cover()
    },
    flush: () => scheduler.run('everything'),
    async close(): Promise<void> {
      sender.stop()
      closing.abort()
      await Promise.all([scheduler.idle(), background?.idle()])
      stopListening()
      // The user may be signing out, and the next one's cookies are not for these writes.
      if (background) await storePermit(queue, undefined).catch(() => {})
    },
  }
}

async function recordOpening({ queue, background }: Settings, since: number): Promise<void> {
  if (queue.user !== undefined) await setCurrentUser({ user: queue.user, since })
  if (!background) await storePermit(queue, undefined)
}
