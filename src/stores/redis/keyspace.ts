import { type Driver, isRefusal, type Send, startIdleTimer } from './connection.js'
import { unlinkAll } from './scan.js'

/** The keys of one store. A name here is what follows the store's root. */
export interface Keyspace extends Removals {
  /** Sends a command whose first value is a name. */
  send(command: string, name: string, ...values: (string | Uint8Array)[]): ReturnType<Send>
  /** In one round trip. It rejects rather than read what a failed removal was meant for. */
  getAll(names: string[]): Promise<(Uint8Array | null)[]>
  removalUnder(prefix: string): Removal
}

export function openKeyspace(driver: Driver, storeRoot: string): Keyspace {
  const root = driver.clientPrefix + storeRoot
  const keyOf = (name: string): string => driver.toKey(root + name)
  const send: Keyspace['send'] = (command, name, ...values) => driver.send(command, keyOf(name), ...values)
  const removalUnder = (name: string): Removal => ({
    name,
    isPrefix: true,
    run: () => unlinkAll(driver, root + name),
  })
  const removals = createRemovals(removalUnder(''), driver.isClosed)
  // A cluster behind a proxy looks like one server until it refuses keys of different slots.
  let takesManyKeys = !driver.cluster

  async function getAll(names: string[]): Promise<unknown> {
    if (names.length === 0) return []
    await removals.catchUp(names)
    try {
      if (takesManyKeys) return await driver.send('mget', ...names.map(keyOf))
    } catch (error) {
      if (!isRefusal(error)) throw error
      takesManyKeys = false
    }
    return Promise.all(names.map((name) => send('get', name)))
  }

  return { ...removals, send, removalUnder, getAll: getAll as Keyspace['getAll'] }
}

/** An invalidation in Redis. It may be run more than once. */
interface Removal {
  /** The name that must not be read until it is done, or with `isPrefix`, the start of all such names. */
  readonly name: string
  readonly isPrefix?: boolean
  run(): Promise<unknown>
}

/** Removals that outlast an outage: Redis may come back with the entries that they were meant for. */
interface Removals {
  /** Rejects if it fails, and then goes on trying, unless Redis has refused it for good. */
  remove(removal: Removal): Promise<void>
  /** Resolves once no failed removal covers any of `names`, and rejects if one of those fails again. */
  catchUp(names: string[]): Promise<unknown> | undefined
}

/** Past this many, one removal of everything stands for them. */
const MAX_FAILED = 1000
const RETRY_INTERVAL = 250

function createRemovals(everything: Removal, isClosed: () => boolean): Removals {
  const failed = new Map<string, { removal: Removal; retrying?: Promise<void> | undefined }>()
  let isRetryDue = false

  function retry(id: string): Promise<void> | undefined {
    const failure = failed.get(id)
    if (!failure) return undefined
    const run = async (): Promise<void> => {
      await failure.removal.run().catch((error) => {
        if (!isRefusal(error)) throw error
      })
      if (failed.get(id) === failure) failed.delete(id)
    }
    failure.retrying ??= run().finally(() => {
      failure.retrying = undefined
    })
    return failure.retrying
  }

  // Other processes must see the removal even if this one gets no more requests.
  function retryLater(): void {
    if (isRetryDue || failed.size === 0 || isClosed()) return
    isRetryDue = true
    startIdleTimer(() => {
      isRetryDue = false
      for (const id of failed.keys()) retry(id)?.catch(() => {})
      retryLater()
    }, RETRY_INTERVAL)
  }

  function remember(removal: Removal): void {
    const isFull = failed.size >= MAX_FAILED
    if (isFull) failed.clear()
    const kept = isFull ? everything : removal
    failed.set(JSON.stringify([kept.name, kept.isPrefix]), { removal: kept })
    retryLater()
  }

  return {
    async remove(removal) {
      try {
        await removal.run()
      } catch (error) {
        if (!isRefusal(error)) remember(removal)
        throw error
      }
    },
    catchUp(names) {
      if (failed.size === 0) return undefined
      const due = [...failed].filter(([, { removal }]) => names.some((name) => covers(removal, name)))
      return Promise.all(due.map(([id]) => retry(id)))
    },
  }
}

function covers(removal: Removal, name: string): boolean {
  return removal.isPrefix ? name.startsWith(removal.name) : name === removal.name
}
