import { isWorkerd } from './detect.js'
import { abortable } from './signals.js'
import { startTimer } from './timers.js'

// workerd drops a request's pending work when the request ends, `finally` blocks included, and it fails a request
// that only waits on another's promise. So there a holder keeps a heartbeat, and a waiter a timer of its own.
const HEARTBEAT = 250
const SILENCE = 12 * HEARTBEAT

/** A claim on something that calls share, such as a place in a queue. */
export interface Lease {
  /** False once it was ended, or its holder has vanished. */
  isHeld(): boolean
  /** Ends the claim, and wakes those who wait on it. */
  end(): void
  /** Ends every `wait` that is under way. */
  wake(): void
  /** Waits until the lease is woken, or `delay` passes. It may return early: look again, in a loop. */
  wait(signal: AbortSignal | undefined, delay?: number): Promise<void>
}

export function startLease(): Lease {
  let ended = false
  let lastBeat = performance.now()
  const beat = (): void => {
    lastBeat = performance.now()
  }
  const timer = isWorkerd() ? setInterval(beat, HEARTBEAT) : undefined
  // Callbacks that each waiter takes back. A shared promise would wake requests that have ended, and workerd warns.
  const waiters = new Set<() => void>()
  const wake = (): void => {
    for (const waiter of waiters) waiter()
  }
  return {
    wake,
    wait: (signal, delay = Number.POSITIVE_INFINITY) => waitAmong(waiters, signal, delay),
    isHeld: () => !ended && (timer === undefined || performance.now() - lastBeat < SILENCE),
    end() {
      ended = true
      clearInterval(timer)
      wake()
    },
  }
}

async function waitAmong(
  waiters: Set<() => void>,
  signal: AbortSignal | undefined,
  delay: number,
): Promise<void> {
  const limit = isWorkerd() ? Math.min(delay, HEARTBEAT) : delay
  let wake!: () => void
  const woken = new Promise<void>((resolve) => {
    wake = resolve
  })
  const timer = Number.isFinite(limit) ? startTimer(wake, limit) : undefined
  waiters.add(wake)
  try {
    await abortable(woken, signal)
  } finally {
    clearTimeout(timer)
    waiters.delete(wake)
  }
}

/** A holder that hangs does not hold up the others for ever. */
const LONGEST_TURN = 5000

const turns = new Map<string, Lease>()

/** Runs `work` once no other work of that name is under way in this process. */
export async function exclusively<Result>(name: string, work: () => Promise<Result>): Promise<Result> {
  for (let turn = turns.get(name); turn?.isHeld(); turn = turns.get(name)) await turn.wait(undefined)
  const own = startLease()
  const timer = setTimeout(own.end, LONGEST_TURN)
  turns.set(name, own)
  try {
    return await work()
  } finally {
    clearTimeout(timer)
    if (turns.get(name) === own) turns.delete(name)
    own.end()
  }
}
