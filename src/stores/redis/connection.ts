import { type Command, type Driver, driverFor, type RedisClient } from './clients.js'

/** After a second without any answer, commands fail at once, but for one each `PROBE_INTERVAL`. */
const TICK = 250
const SILENT_TICKS = 4
const PROBE_INTERVAL = 5000

/** What Redis answers to a command that it will refuse however often it is sent. */
const REFUSALS = ['NOPERM', 'CROSSSLOT', 'WRONGTYPE', 'ERR unknown command']

export function isRefusal(error: unknown): boolean {
  return error instanceof Error && REFUSALS.some((start) => error.message.startsWith(start))
}

/** A Redis that is full and may not evict refuses what takes memory. It still deletes. */
export function isOutOfMemory(error: unknown): boolean {
  return error instanceof Error && error.message.startsWith('OOM')
}

/** Where a timer is an object, it would keep the process alive. */
export function startIdleTimer(action: () => void, delay: number): ReturnType<typeof setTimeout> {
  const timer = setTimeout(action, delay)
  if (typeof timer === 'object') timer.unref()
  return timer
}

/** The client, as one that fails at once when Redis is away. Left alone, it would queue the command. */
export function connectionTo(client: RedisClient): Driver {
  const driver = driverFor(client)
  let unanswered = 0
  // Counted in ticks and not by the clock: while this process is paused, it is not Redis that is silent.
  let quietTicks = 0
  let isTicking = false
  let lastSent = 0

  function tickLater(): void {
    isTicking = unanswered > 0
    if (!isTicking) return
    startIdleTimer(() => {
      if (unanswered > 0) quietTicks++
      tickLater()
    }, TICK)
  }

  async function send(...command: Command): Promise<unknown> {
    if (!driver.isConnected()) throw new Error('fetchcoil: the Redis client is not connected')
    // A server that hangs, or a network that drops packets, leaves the client connected.
    if (quietTicks > SILENT_TICKS && performance.now() - lastSent < PROBE_INTERVAL) {
      throw new Error('fetchcoil: Redis has stopped answering')
    }
    lastSent = performance.now()
    unanswered++
    if (!isTicking) tickLater()
    try {
      return await driver.send(...command)
    } finally {
      unanswered--
      quietTicks = 0
    }
  }

  return { ...driver, send }
}
