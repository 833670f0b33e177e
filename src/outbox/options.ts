import { check, checkFunctions, checkNumbers, isObject } from '../runtime/check.js'
import type { OutboxWrite } from './list.js'
import { type Backoff, DEFAULT_BACKOFF } from './queue/backoff.js'
import type { Queue } from './queue/format.js'
import { sha256 } from './sha-256.js'

export interface OutboxOptions {
  /** Whose writes these are. `null` is a visitor who is signed out. Leave it out if the app has no users. */
  user?: string | number | null
  /** Outboxes of one name and user share a queue. Default: the origin of the client's `baseUrl`. */
  name?: string | undefined
  /** Gives each write one `Idempotency-Key` for all its attempts. A function makes the key. Default: true. */
  idempotencyKey?: boolean | (() => string) | undefined
  /** Lets the service worker send, with no tab open, the writes that need only cookies. Default: false. */
  background?: boolean | undefined
  /** Milliseconds before the second attempt. Each further wait is twice as long. Default: 1000. */
  interval?: number | undefined
  /** The longest wait, unless the server asks for more. Default: 60,000. */
  maxInterval?: number | undefined
  /** Headers and query parameters that are safe to store, though they may look like credentials. */
  notCredentials?: readonly string[] | undefined
  /** For an app with several users signed in at once, each with a client and a token of their own. Default: false. */
  concurrentUsers?: boolean | undefined
  /**
   * Decides what becomes of a write after each attempt. `undefined` leaves that to the rules, and a throw means
   * `waiting`. The worker cannot run it, so the queue is then sent only from a tab.
   */
  judge?:
    | ((attempt: {
        readonly write: OutboxWrite
        readonly response: Response | undefined
        readonly error: unknown
      }) =>
        | 'delivered'
        | 'waiting'
        | 'refused'
        | undefined
        | PromiseLike<'delivered' | 'waiting' | 'refused' | undefined>)
    | undefined
}

export type Judge = NonNullable<OutboxOptions['judge']>

export interface Settings {
  readonly queue: Queue
  readonly backoff: Backoff
  readonly idempotencyKey: boolean | (() => string)
  readonly background: boolean
  /** In lower case. */
  readonly notCredentials: readonly string[]
  readonly concurrentUsers: boolean
  readonly judge: Judge | undefined
}

export function toSettings(options: OutboxOptions, defaultName: string): Settings {
  check(isObject(options), "outbox's options", 'an object')
  const {
    user,
    name = defaultName,
    idempotencyKey = true,
    background = false,
    interval = DEFAULT_BACKOFF.interval,
    maxInterval = Math.max(interval, DEFAULT_BACKOFF.maxInterval),
    notCredentials = [],
    concurrentUsers = false,
    judge,
    ...unknown
  } = options
  for (const option in unknown) check(false, `outbox ${option}`, 'left out: there is no option of that name')
  // An `undefined` is most likely a user who has not loaded yet, whose writes would go as anyone's.
  check(!('user' in options) || isUser(user), 'outbox user', 'an id, or null for a visitor who is signed out')
  check(typeof name === 'string', 'outbox name', 'text')
  check(
    ['boolean', 'function'].includes(typeof idempotencyKey),
    'outbox idempotencyKey',
    'true, false or a function',
  )
  for (const [option, value] of Object.entries({ background, concurrentUsers })) {
    check(typeof value === 'boolean', `outbox ${option}`, 'true or false')
  }
  check(
    !(background && concurrentUsers),
    'outbox background',
    'off with concurrentUsers, who share their cookies',
  )
  checkFunctions('outbox', { judge })
  checkNumbers('outbox', { interval, maxInterval }, 1)
  const isNameList = Array.isArray(notCredentials) && notCredentials.every((item) => typeof item === 'string')
  check(isNameList, 'outbox notCredentials', 'a list of names')
  return {
    queue: { name, user: user === null || user === undefined ? user : sha256(String(user)) },
    backoff: { interval, maxInterval },
    idempotencyKey,
    background: background && !judge,
    notCredentials: notCredentials.map((item) => item.toLowerCase()),
    concurrentUsers,
    judge,
  }
}

function isUser(user: unknown): boolean {
  return user === null || Number.isFinite(user) || (typeof user === 'string' && user !== '')
}
