import { check, isPromise } from '../../runtime/check.js'
import { setRecent } from '../../runtime/recent-map.js'
import { sleep, startTimer } from '../../runtime/timers.js'
import type { InvalidationLog } from '../invalidate/invalidation-log.js'
import type { Scope } from '../invalidate/scope.js'
import type { Settings } from '../options.js'
import { ENTRY_VERSION, type Labels, type Variant, type Variants, variantsOf, weigh } from './entry.js'
import { groupId } from './membership.js'
import { stamp } from './stamp.js'

/** What a read that began after the time `since` has found. */
interface Seen {
  readonly variants: Variants
  readonly since: number
}

/** The user's store, made to answer in time, never to throw, and to show every change at once. */
export interface GuardedStore {
  read(key: string, onError: OnStoreError): Promise<Variants>
  /** Gives nothing for a store that needs no labels before a fetch. */
  begin(key: string, onError: OnStoreError): Promise<Labels | undefined> | undefined
  /** With `isWithdrawal`, the change takes something out of use. If it cannot be written, the whole entry goes. */
  update(
    key: string,
    change: Change,
    onError: OnStoreError,
    seen?: Seen,
    isWithdrawal?: boolean,
  ): Promise<void>
  /** With `isUrgent`, a response is waiting, so a group gets no more time than one key. */
  remove(keys: Scope, onError: OnStoreError, isUrgent?: boolean): Promise<void>
}

/** Nobody's response waits for a write or a clear, which may be large. They get this many times `storeTimeout`. */
const BULK_PATIENCE = 10
const LONGEST_TTL = 2 ** 31 * 1000

// No operation waits for another's promise: on workerd, that of an ended request may never settle.
export function guardStore(settings: Settings, log: InvalidationLog): GuardedStore {
  const { store, storeTimeout, keepStale, pacer } = settings
  const { writeInterval = 0, coordination } = store
  const bulkTimeout = storeTimeout * BULK_PATIENCE
  // A store that spaces its writes may have to wait, and try a delete again.
  const deleteTimeout = storeTimeout + writeInterval
  const pending = createPendingChanges(bulkTimeout + 3 * writeInterval)

  async function readStored(key: string, onError: OnStoreError): Promise<Variants> {
    const entry = await attempt('read', storeTimeout, onError, () => store.read(key))
    return (await attempt('read', storeTimeout, onError, () => variantsOf(entry))) ?? []
  }

  /** What is stored, with this process's own changes and invalidations. */
  async function readChanged(
    key: string,
    onError: OnStoreError,
    known?: Variants,
  ): Promise<[Variants, hasChanges: boolean]> {
    const pendingBefore = pending.of(key)
    let variants = known ?? (await readStored(key, onError))
    // A write that ended during the read may be missing from what was read.
    const changes = new Set([...pendingBefore, ...pending.of(key)])
    for (const change of changes) variants = change(variants)
    return [variants.filter((variant) => isValid(key, variant)), changes.size > 0]
  }

  function isValid(key: string, variant: Variant): boolean {
    return variant.requestedAt > log.invalidatedAt(key, variant)
  }

  async function read(key: string, onError: OnStoreError): Promise<Variants> {
    const [variants, hasChanges] = await readChanged(key, onError)
    if (!coordination || !hasChanges) return variants
    return (await attempt('read', storeTimeout, onError, () => coordination.check(key, variants))) ?? []
  }

  function begin(key: string, onError: OnStoreError): Promise<Labels | undefined> | undefined {
    return coordination?.begin && attempt('read', storeTimeout, onError, () => coordination.begin?.(key))
  }

  async function deleteInTurn(
    name: string,
    limit: number,
    onError: OnStoreError,
    run: () => unknown,
  ): Promise<void> {
    const succeeds = (): Promise<boolean | undefined> =>
      attempt('delete', limit, onError, async () => {
        await run()
        return true
      })
    await (pacer ? pacer.paceDelete(name, succeeds) : succeeds())
  }

  function deleteKey(key: string, onError: OnStoreError): Promise<void> {
    return deleteInTurn(key, deleteTimeout, onError, () => store.delete(key))
  }

  async function writePending(
    key: string,
    onError: OnStoreError,
    seen: Seen | undefined,
    isWithdrawal: boolean,
  ): Promise<void> {
    const maySkipRead = seen && coordination?.isBilled && !pending.wasSavedSince(key, seen.since)
    const [changed] = await readChanged(key, onError, maySkipRead ? seen.variants : undefined)
    const ttl = timeToKeep(changed, keepStale)
    if (ttl <= 0) return attempt('delete', deleteTimeout, onError, () => store.delete(key))
    const began = log.now()
    const isWritten = await attempt('write', bulkTimeout, onError, async () => {
      const variants = coordination ? await coordination.label(key, changed) : changed
      if (variants.length === 0) return true
      const entry = { version: ENTRY_VERSION, variants }
      // The interval runs from the write itself, and the read before it may have been slow.
      pacer?.restart(key)
      await store.write(key, entry, { ttl, bytes: weigh(key, entry) })
      // A slow write can land after the delete that was meant to follow it.
      const isOutdated = log.invalidatedAt(key) > began || !variants.every((variant) => isValid(key, variant))
      if (isOutdated) await deleteKey(key, onError)
      return true
    })
    if (isWithdrawal && !isWritten) await deleteKey(key, onError)
  }

  async function update(
    key: string,
    change: Change,
    onError: OnStoreError,
    seen?: Seen,
    isWithdrawal = false,
  ): Promise<void> {
    const markSaved = pending.add(key, change)
    if (!pacer || (await pacer.awaitWrite(key))) await writePending(key, onError, seen, isWithdrawal)
    // Another update is saving this change, and has yet to read it.
    else await sleep(writeInterval)
    markSaved()
  }

  async function remove(keys: Scope, onError: OnStoreError, isUrgent = false): Promise<void> {
    log.record(keys)
    if (typeof keys === 'string') return deleteKey(keys, onError)
    if (keys.group !== undefined) {
      const group = groupId(keys.prefix, keys.group)
      const limit = isUrgent ? deleteTimeout : bulkTimeout
      return deleteInTurn(group, limit, onError, () => store.deleteGroup?.(group))
    }
    await attempt('clear', bulkTimeout, onError, () => {
      check(store.clear, 'cache store', 'one with a clear method, to drop more than one URL')
      return store.clear(keys.prefix)
    })
  }

  return { read, begin, update, remove }
}

/** Milliseconds for which one of the variants may still be of use. */
function timeToKeep(variants: Variants, keepStale: number): number {
  const ends = variants.map(({ bornAt, freshness: { lifetime, staleWhileRevalidate, staleIfError } }) => {
    return bornAt + lifetime + Math.max(keepStale, staleWhileRevalidate, staleIfError)
  })
  return Math.ceil(Math.min(Math.max(...ends) - Date.now(), LONGEST_TTL))
}

/** It may be applied more than once, so doing that must change nothing more. */
export type Change = (variants: Variants) => Variants

interface Pending {
  readonly change: Change
  /** On workerd, the request that was to save the change may vanish. */
  readonly until: number
}

/** The changes that the store does not show yet. */
interface PendingChanges {
  /** Returns what to call once the change is saved. */
  add(key: string, change: Change): () => void
  of(key: string): Change[]
  wasSavedSince(key: string, time: number): boolean
}

function createPendingChanges(longestSave: number): PendingChanges {
  const byKey = new Map<string, Pending[]>()
  const savedAt = new Map<string, number>()
  const alive = (key: string): Pending[] => byKey.get(key)?.filter(({ until }) => until > Date.now()) ?? []

  return {
    add(key, change) {
      const pending = { change, until: Date.now() + longestSave }
      setRecent(byKey, key, [...alive(key), pending])
      return () => {
        setRecent(savedAt, key, stamp())
        const others = alive(key).filter((other) => other !== pending)
        if (others.length > 0) setRecent(byKey, key, others)
        else byKey.delete(key)
      }
    },
    wasSavedSince: (key, time) => (savedAt.get(key) ?? 0) > time,
    of: (key) => alive(key).map(({ change }) => change),
  }
}

export type OnStoreError = (operation: string, error: unknown) => void

/** A timer that fires this many milliseconds late shows that the process was paused. */
const PAUSE = 50

/** Runs one operation of a store. If it throws, or takes over `limit` ms, `onError` is told and there is no result. */
async function attempt<Result>(
  operation: string,
  limit: number,
  onError: OnStoreError,
  run: () => Result | Promise<Result>,
): Promise<Result | undefined> {
  try {
    const result = run()
    return isPromise(result) ? await withinLimit(operation, limit, result) : result
  } catch (error) {
    onError(operation, error)
    return undefined
  }
}

function withinLimit<Result>(operation: string, limit: number, work: PromiseLike<Result>): Promise<Result> {
  return new Promise((resolve, reject) => {
    const giveUp = (): void => reject(new Error(`fetchcoil: the store's ${operation} took over ${limit} ms`))
    const stopTimer = startPatientTimer(giveUp, limit)
    Promise.resolve(work).finally(stopTimer).then(resolve, reject)
  })
}

/** After a pause, timers fire before sockets are read. So a timer that is late lets a waiting answer go first. */
function startPatientTimer(action: () => void, delay: number): () => void {
  const due = performance.now() + delay
  let timer = startTimer(() => {
    const wasPaused = performance.now() - due > PAUSE
    if (wasPaused) timer = startTimer(action, Math.min(delay, PAUSE))
    else action()
  }, delay)
  return () => clearTimeout(timer)
}
