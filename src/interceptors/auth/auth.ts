import type { Call, Interceptor } from '../../core/internal.js'
import {
  deliver,
  discard,
  freezeFormData,
  isFormData,
  isOnBase,
  isOneShot,
  outcomeOf,
  withHeader,
  withoutHeader,
  withRole,
} from '../../core/internal.js'
import { toByteString } from '../../runtime/bytes.js'
import { check, checkFunctions } from '../../runtime/check.js'
import { tagOf } from '../../runtime/guards.js'
import { answerOf } from '../../runtime/signals.js'
import { createRefresher } from './refresher.js'

const UNUSED_RESULT =
  'fetchcoil: auth refresh returned an object, so the old token stays: return the new one as text'

type Token = string | null | undefined

export interface TokenAuthOptions {
  /** A function is asked on every call. With no token, the call goes without the header. */
  token: string | ((call: Call) => Token | Promise<Token>)
  /** Default: `authorization`. */
  header?: string | undefined
  /** The word before the token. Default: `Bearer` in Authorization, and none in another header. */
  scheme?: string | undefined
  /** Runs once for all the calls that got a 401, which are then replayed. May return the new token. */
  refresh?: (() => unknown) | undefined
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

/** Adds credentials to the calls that go to the origin of `baseUrl`, or to all calls when there is none. */
export function auth(options: TokenAuthOptions | BasicAuthOptions): Auth {
  check(typeof options === 'object', 'auth options', 'an object')
  const settings = 'username' in options ? basic(options) : options
  let { token } = settings
  const { refresh, header = 'authorization' } = settings
  check(
    typeof token === 'function' || (token && typeof token === 'string'),
    'auth token',
    'text or a function',
  )
  check(/^[\w-]+$/.test(header), 'auth header', 'a header name')
  const name = header.toLowerCase()
  const { scheme = name === 'authorization' ? 'Bearer' : '' } = settings
  check(/^[\w-]*$/.test(scheme), 'auth scheme', 'one word')
  checkFunctions('auth', { refresh })

  const refresher =
    refresh &&
    createRefresher(async () => {
      const renewed = await refresh()
      if (typeof token === 'string' && tagOf(renewed) === 'Object') console.warn(UNUSED_RESULT)
      // The empty text of a 204 is no token.
      if (typeof renewed !== 'string' || !renewed) return undefined
      if (typeof token === 'string') token = renewed
      return renewed
    })

  async function sign(call: Call, renewed?: unknown): Promise<Call> {
    const source = typeof renewed === 'string' ? renewed : token
    const value = typeof source === 'string' ? source : await answerOf(source(call), call.signal)
    if (!value) return call
    check(typeof value === 'string', 'what auth token returns', 'text')
    const originBound = [...(call.originBound ?? []), name]
    return { ...withHeader(call, name, `${scheme} ${value.trim()}`), originBound }
  }

  const auth: Auth = async (given, next) => {
    const isDeclined =
      given.options.auth === false || given.headers.has(name) || given.removedHeaders?.includes(name)
    if (isDeclined || !isOnBase(given.url, given.options.baseUrl)) return next(given)
    if (!refresher || refresher.owns(given)) return next(await sign(given))

    const call = isFormData(given.body) ? await freezeFormData(given) : given
    const renew = await refresher.ready(call)
    const outcome = await outcomeOf(next(await sign(call)))
    if (outcome.response?.status !== 401) return deliver(outcome)
    if (isOneShot(call)) {
      // It cannot be replayed, but the caller's own next try should find a good token.
      await renew().catch(() => {})
      return deliver(outcome)
    }
    discard(outcome.response)
    return next(await sign(call, await renew()))
  }
  return withRole(
    { job: 'auth', header: name, inheritHeaders: (layers) => withoutHeader(layers, name) },
    auth,
  )
}

/** RFC 7617, in UTF-8. */
function basic({ username, password }: BasicAuthOptions): TokenAuthOptions {
  check(typeof username === 'string' && !username.includes(':'), 'auth username', 'text without a colon')
  check(typeof password === 'string', 'auth password', 'text')
  const bytes = new TextEncoder().encode(`${username}:${password}`)
  return { scheme: 'Basic', token: btoa(toByteString(bytes)) }
}
