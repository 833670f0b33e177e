import {
  type Call,
  deliver,
  discard,
  freezeFormData,
  type Interceptor,
  isFormData,
  isOnBase,
  isOneShot,
  type Next,
  type Outcome,
  outcomeOf,
  withHeader,
  withoutHeader,
  withRole,
} from '../../core/internal.js'
import { resolveUrl } from '../../http/url.js'
import { toByteString } from '../../runtime/bytes.js'
import { check, checkFunctions, isObject, isSwitchedOn, tagOf, warnOfUnread } from '../../runtime/check.js'
import { answerOf } from '../../runtime/signals.js'
import { sleep } from '../../runtime/timers.js'
import { createRefresher, type Refresher } from './refresher.js'
import { type Turn, turnsAmongTabs } from './tabs.js'

const UNUSED_RESULT =
  'fetchcoil: auth refresh returned an object, so the old token stays: return the new one as text'

/** What another tab wrote to `localStorage` shows here a moment after its refresh. It is looked for this often. */
const STORAGE_LAG = { looks: 20, interval: 50 }

type Token = string | null | undefined

export interface TokenAuthOptions {
  /** A function is asked on every call. With no token, the call goes without the header. */
  token: string | ((call: Call) => Token | Promise<Token>)
  /** Default: `authorization`. */
  header?: string | undefined
  /** The word before the token. Default: `Bearer` in Authorization, and none in another header. */
  scheme?: string | undefined
  /** Runs once for all the calls that were refused, which are then replayed. May return the new token. */
  refresh?: (() => unknown) | undefined
  /** The statuses that start a refresh. Default: 401. */
  refreshOn?: readonly number[] | undefined
}

/** A session that lives in a cookie, so that no header is set. */
interface SessionAuthOptions extends Pick<TokenAuthOptions, 'refreshOn'> {
  token?: undefined
  /** Renews the cookie. */
  refresh: () => unknown
}

export interface BasicAuthOptions {
  username: string
  password: string
}

type Auth = Interceptor<{
  auth?: boolean | undefined
  /** Is given a refresh that this call starts, which other calls may need after this one has ended. */
  waitUntil?: ((work: Promise<unknown>) => void) | undefined
}>

interface Renewed {
  /** False if a newer credential was found without a refresh. That one may be refused too. */
  readonly isFresh: boolean
  /** What `refresh` returned, if that is a token. */
  readonly token?: string
}

/** Adds credentials to the calls that go to the origin of `baseUrl`, or to all calls when there is none. */
export function auth(options: TokenAuthOptions | SessionAuthOptions | BasicAuthOptions): Auth {
  check(isObject(options), 'auth options', 'an object')
  const { name, scheme, refresh, refreshOn, ...first } = settingsOf(
    'username' in options ? basic(options) : options,
  )
  let { token } = first
  const refresher = refresh && createRefresher<Renewed>(refresh)

  async function tokenFor(call: Call): Promise<Token> {
    const value = typeof token === 'function' ? await answerOf(token(call), call.signal) : token
    check(!value || typeof value === 'string', 'what auth token returns', 'text')
    return value
  }

  function sign(call: Call, value: Token): Call {
    if (!value) return call
    const originBound = [...(call.originBound ?? []), name]
    return { ...withHeader(call, name, `${scheme} ${value.trim()}`), originBound }
  }

  /** Whether there is a newer credential than the one that was `refused`. `isRepeat` says that it was such a one. */
  async function findsNewer(call: Call, refused: Token, turn: Turn, isRepeat: boolean): Promise<boolean> {
    const wasRefreshed = await turn.wasRefreshed()
    if (!token) return wasRefreshed
    // A `token` that never gives the same value twice must not keep the refresh from running.
    if (isRepeat && !wasRefreshed) return false
    for (let looksLeft = wasRefreshed ? STORAGE_LAG.looks : 0; ; looksLeft--) {
      // Other calls wait for this, so one call's abort or failure does not end it.
      const current = await tokenFor({ ...call, signal: undefined }).catch(() => undefined)
      if (current && current !== refused) return true
      if (!looksLeft) return false
      await sleep(STORAGE_LAG.interval)
    }
  }

  function adopt(returned: unknown): Renewed {
    if (typeof token === 'string' && tagOf(returned) === 'Object') console.warn(UNUSED_RESULT)
    // The empty text of a 204 is no token, nor is any answer in a cookie session.
    if (typeof returned !== 'string' || !returned || !token) return { isFresh: true }
    if (typeof token === 'string') token = returned
    return { isFresh: true, token: returned }
  }

  function isRefusal({ response }: Outcome): boolean {
    return response !== undefined && refreshOn.includes(response.status)
  }

  async function sendAndRenew(call: Call, next: Next, { ready }: Refresher<Renewed>): Promise<Response> {
    for (const isRepeat of [false, true]) {
      const renewOnce = await ready(call)
      const inTurn = turnsAmongTabs(() => `${resolveUrl(call.url)?.origin} ${name}`)
      const sent = await tokenFor(call)
      const outcome = await outcomeOf(next(sign(call, sent)))
      if (!isRefusal(outcome)) return deliver(outcome)

      const renew = (): Promise<Renewed> =>
        renewOnce((refresh) =>
          inTurn(async (turn) => {
            if (await findsNewer(call, sent, turn, isRepeat)) return { isFresh: false }
            const renewed = adopt(await refresh())
            await turn.noteRefresh()
            return renewed
          }),
        )
      if (isOneShot(call)) {
        // It cannot be replayed, but the caller's own next try should find a good token.
        await renew().catch(() => {})
        return deliver(outcome)
      }
      discard(outcome.response)
      const renewed = await renew()
      if (renewed.token) return next(sign(call, renewed.token))
      if (renewed.isFresh) break
    }
    return next(sign(call, await tokenFor(call)))
  }

  const auth: Auth = async (call, next) => {
    const hasOwn = token && (call.headers.has(name) || call.removedHeaders?.includes(name))
    const isDeclined = !isSwitchedOn('auth', call.options.auth) || hasOwn
    if (isDeclined || !isOnBase(call.url, call.options.baseUrl)) return next(call)
    if (!refresher || refresher.owns(call)) return next(sign(call, await tokenFor(call)))
    return sendAndRenew(isFormData(call.body) ? await freezeFormData(call) : call, next, refresher)
  }
  return withRole(
    { job: 'auth', header: name, inheritHeaders: (layers) => (token ? withoutHeader(layers, name) : layers) },
    auth,
  )
}

interface Settings {
  readonly token: TokenAuthOptions['token'] | undefined
  /** The header's, in lower case. */
  readonly name: string
  readonly scheme: string
  readonly refresh: (() => unknown) | undefined
  readonly refreshOn: readonly number[]
}

function settingsOf(options: TokenAuthOptions | SessionAuthOptions): Settings {
  const { token, refresh, refreshOn = [401], ...ofToken } = options
  const { header = 'authorization', scheme: ownScheme, ...unread } = ofToken as Partial<TokenAuthOptions>
  const isToken = typeof token === 'function' || (token && typeof token === 'string')
  check(
    isToken || (token === undefined && refresh),
    'auth token',
    'text or a function, or left out beside refresh',
  )
  warnOfUnread(isToken ? 'auth()' : 'auth() without a token', isToken ? unread : ofToken)
  check(/^[\w-]+$/.test(header), 'auth header', 'a header name')
  const name = header.toLowerCase()
  const scheme = ownScheme ?? (name === 'authorization' ? 'Bearer' : '')
  check(/^[\w-]*$/.test(scheme), 'auth scheme', 'one word')
  checkFunctions('auth', { refresh })
  const isStatusList = Array.isArray(refreshOn) && refreshOn.every(Number.isInteger)
  check(isStatusList, 'auth refreshOn', 'a list of statuses')
  check(refresh || !options.refreshOn, 'auth refreshOn', 'given with refresh')
  return { token, name, scheme, refresh, refreshOn }
}

/** RFC 7617, in UTF-8. */
function basic({ username, password, ...unread }: BasicAuthOptions): TokenAuthOptions {
  check(typeof username === 'string' && !username.includes(':'), 'auth username', 'text without a colon')
  check(typeof password === 'string', 'auth password', 'text')
  warnOfUnread('auth() with a username', unread)
  const bytes = new TextEncoder().encode(`${username}:${password}`)
  return { scheme: 'Basic', token: btoa(toByteString(bytes)) }
}
