import { type Call, describeRequest, lastCallId } from '../../core/internal.js'
import { type Lease, startLease } from '../../runtime/lease.js'

// A call that begins during a refresh may be one that the refresh itself awaits. Once `refresh` has awaited
// something, nothing tells the two apart, so such a call never waits without end.
/** How long it waits for the new token, before it goes with the old one. */
const WAIT_BEFORE_SENDING = 1000
/** How long it waits once it was refused as well. */
const WAIT_WHEN_REFUSED = 10_000

type KeptAlive = Call<{ waitUntil?: ((work: Promise<unknown>) => void) | undefined }>

/** One way to a good credential. It is given the app's `refresh`, which it may find no need for. */
type Renewal<Result> = (refresh: () => unknown) => Promise<Result>

interface Round<Result> {
  readonly lease: Lease
  /** Calls with a higher id began after `refresh` was called. */
  lastIdBefore: number
  end?: { readonly result: Result } | { readonly error: unknown }
}

export interface Refresher<Result> {
  /** Waits for a renewal that is under way, then gives the way to renew the credential that is current now. */
  ready(call: KeptAlive): Promise<(renewal: Renewal<Result>) => Promise<Result>>
  /** Whether `refresh` is known to have made this call, which then waits for nothing. */
  owns(call: Call): boolean
}

/** Runs one renewal for all the calls that were refused with the same credential: that of the first. */
export function createRefresher<Result>(refresh: () => unknown): Refresher<Result> {
  let latest: Round<Result> | undefined
  // By id, since an interceptor further out may await something before such a call gets here.
  let ownIds = { after: 0, until: 0 }

  function refreshIn(round: Round<Result>): unknown {
    round.lastIdBefore = lastCallId()
    ownIds = { after: round.lastIdBefore, until: Infinity }
    try {
      return refresh()
    } finally {
      ownIds.until = lastCallId()
    }
  }

  function begin(renewal: Renewal<Result>, { options }: KeptAlive): Round<Result> {
    const round: Round<Result> = { lease: startLease(), lastIdBefore: Infinity }
    const run = async (): Promise<void> => {
      try {
        round.end = { result: await renewal(() => refreshIn(round)) }
      } catch (error) {
        round.end = { error }
      }
      round.lease.end()
    }
    const running = run()
    try {
      options.waitUntil?.(running)
    } catch {
      // Its request is over. The refresh goes on if it can, and is taken over if it is dropped.
    }
    return round
  }

  async function renew(
    spent: Round<Result> | undefined,
    renewal: Renewal<Result>,
    call: KeptAlive,
  ): Promise<Result> {
    if (!latest || latest === spent) latest = begin(renewal, call)
    const round = latest
    if (!(await hasEnded(round, call, WAIT_WHEN_REFUSED))) throw waitsForItself(call)
    // Its holder vanished, so this call takes over.
    if (!round.end) return renew(round, renewal, call)
    if ('error' in round.end) throw round.end.error
    return round.end.result
  }

  return {
    async ready(call) {
      while (latest?.lease.isHeld()) {
        // It goes with the old token, so its refusal is one more for the renewal that is under way.
        if (!(await hasEnded(latest, call, WAIT_BEFORE_SENDING)))
          return (renewal) => renew(undefined, renewal, call)
      }
      const current = latest
      return (renewal) => renew(current, renewal, call)
    },
    owns: ({ id }) => id > ownIds.after && id <= ownIds.until,
  }
}

/** `limit` holds only for a call that the refresh may have made. */
async function hasEnded(
  { lease, lastIdBefore }: Round<unknown>,
  call: Call,
  limit: number,
): Promise<boolean> {
  const deadline = call.id > lastIdBefore ? performance.now() + limit : Infinity
  while (lease.isHeld() && performance.now() < deadline)
    await lease.wait(call.signal, deadline - performance.now())
  return !lease.isHeld()
}

function waitsForItself(call: Call): TypeError {
  return new TypeError(
    `${describeRequest(call)} was refused during a refresh, which has not ended after ${WAIT_WHEN_REFUSED} ms: if refresh makes this call, give it auth: false`,
  )
}
