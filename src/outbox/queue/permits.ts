import type { CurrentUser, Permit, Queue, StoredWrite } from './format.js'
import { announce } from './notices.js'
import { ignoreFullQuota, type Transaction, transact } from './writes.js'

/** The options that mean the same without a client. Any other is for an interceptor, which the worker lacks. */
const PLAIN_OPTIONS = ['credentials', 'mode', 'redirect', 'referrerPolicy', 'cache', 'priority']

export function needsNoClient({ options }: StoredWrite): boolean {
  return Object.keys(options).every((name) => PLAIN_OPTIONS.includes(name))
}

export function isPermitted(write: StoredWrite, permit: Permit | undefined): boolean {
  return new URL(write.url).origin === permit?.origin && needsNoClient(write)
}

/** The name of the Web Lock that a visible tab shares while it has the queue open. */
export function visibleLock(queueKey: string): string {
  return `fetchcoil-outbox:visible:${queueKey}`
}

export const SYNC_TAG = 'fetchcoil-outbox'

// Cookies and most tokens are shared by all tabs. So only the writes of the user who signed in last may be sent.

export async function isCurrentUser(transaction: Transaction, { user }: Queue): Promise<boolean> {
  const current = await transaction.objectStore('users').get('current')
  return user === undefined || !current || current.user === user
}

export async function setCurrentUser(next: CurrentUser): Promise<void> {
  let isSameUser = false
  await transact(async (transaction) => {
    const users = transaction.objectStore('users')
    const current = await users.get('current')
    isSameUser = current?.user === next.user
    // A time in the future shows that the clock was set back, and says nothing of the order.
    const isOvertaken = current && current.since > next.since && current.since <= Date.now()
    if (!isOvertaken) await users.put(next, 'current')
  }).catch((error) => {
    if (!isSameUser) throw error
    ignoreFullQuota(error)
  })
  announce({ type: 'user', user: next.user })
}
