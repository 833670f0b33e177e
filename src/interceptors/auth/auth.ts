import {
  type Call,
  deliver,
  describeRequest,
  discard,
  freezeFormData,
  type Interceptor,
  isFormData,
  isOnBase,
  isOneShot,
  lastCallId,
  outcomeOf,
  withHeader,
  withoutHeader,
  withRole,
} from '../../core/internal.js'
import { toByteString } from '../../runtime/bytes.js'
import { check, checkFunctions, tagOf } from '../../runtime/check.js'
import { type Lease, startLease } from '../../runtime/lease.js'
import { answerOf } from '../../runtime/signals.js'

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

// A call that begins during a refresh may be one that the refresh itself awaits. Once `refresh` has awaited
// something, nothing tells the two apart, so such a call never waits without end.
/** How long it waits for the new token, before it goes with the old one. */
const WAIT_BEFORE_SENDING = 1000
/** How long it waits once it was refused as well. */
const WAIT_WHEN_REFUSED = 10_000

type WaitUntil = (work: Promise<unknown>) => void
type KeptAlive = Call<{ waitUntil?: WaitUntil | undefined }>

interface Round {
  readonly lease: Lease
  /** Calls with a higher id began after it. */
  readonly lastIdBefore: number
  result?: { readonly token: unknown } | { readonly error: unknown }
}

interface Refresher {
  /** Waits for a refresh that is under way, then gives the way to renew the token that is current now. */
  ready(call: KeptAlive): Promise<() => Promise<unknown>>
  /** Whether `refresh` is known to have made this call, which then waits for nothing. */
  owns(call: Call): boolean
}

/** Runs `refresh` once for all the calls that were refused with the same token. */
function createRefresher(refresh: () => unknown): Refresher {
  let latest: Round | undefined
  let ownIds = { after: 0, until: 0 }

  function begin(waitUntil: WaitUntil | undefined): Round {
    const round: Round = { lease: startLease(), lastIdBefore: lastCallId() }
    const run = async (): Promise<void> => {
      try {
        round.result = { token: await refresh() }
      } catch (error) {
        round.result = { error }
      }
      round.lease.end()
    }
    ownIds = { after: round.lastIdBefore, until: Infinity }
    const running = run()
    ownIds.until = lastCallId()
    try {
      waitUntil?.(running)
    } catch {
      // Its request is over. The refresh goes on if it can, and is taken over if it is dropped.
    }
    return round
  }

  async function renew(spent: Round | undefined, call: KeptAlive): Promise<unknown> {
    if (!latest || latest === spent) latest = begin(call.options.waitUntil)
    const round = latest
    if (!(await hasEnded(round, call, WAIT_WHEN_REFUSED))) throw waitsForItself(call)
    // Its holder vanished, so this call takes over.
    if (!round.result) return renew(round, call)
    if ('error' in round.result) throw round.result.error
    return round.result.token
  }

  return {
    async ready(call) {
      while (latest?.lease.isHeld()) {
        // It goes with the old token, so its 401 is one more for the refresh that is under way.
        if (!(await hasEnded(latest, call, WAIT_BEFORE_SENDING))) return () => renew(undefined, call)
      }
      const current = latest
      return () => renew(current, call)
    },
    owns: ({ id }) => id > ownIds.after && id <= ownIds.until,
  }
}

/** `limit` holds only for a call that the refresh may have made. */
async function hasEnded({ lease, lastIdBefore }: Round, call: Call, limit: number): Promise<boolean> {
  const deadline = call.id > lastIdBefore ? performance.now() + limit : Infinity
  while (lease.isHeld() && performance.now() < deadline)
    await lease.wait(call.signal, deadline - performance.now())
  return !lease.isHeld()
}

function waitsForItself(call: Call): TypeError {
  return new TypeError(
    `${describeRequest(call)} got a 401 during a refresh, which has not ended after ${WAIT_WHEN_REFUSED} ms: if refresh makes this call, give it auth: false`,
  )
}
