import type { Call } from '../../core/internal.js'
import { describeRequest, lastCallId } from '../../core/internal.js'
import { type Lease, startLease } from '../../runtime/lease.js'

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

export interface Refresher {
  /** Waits for a refresh that is under way, then gives the way to renew the token that is current now. */
  ready(call: KeptAlive): Promise<() => Promise<unknown>>
  /** Whether `refresh` is known to have made this call, which then waits for nothing. */
  owns(call: Call): boolean
}

/** Runs `refresh` once for all the calls that were refused with the same token. */
export function createRefresher(refresh: () => unknown): Refresher {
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
