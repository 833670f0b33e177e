import { setRecent } from '../../runtime/recent-map.js'
import type { CacheStore } from '../store/contract.js'
import {
  type GroupMember,
  groupId,
  groupsOf,
  isPartitionsPrefix,
  partitionsPrefixOf,
} from '../store/membership.js'
import { stamp } from '../store/stamp.js'
import type { Scope } from './scope.js'

/**
 * What this process has invalidated in one store lately, and when. An invalidation holds from the moment it is
 * recorded, however slow the store is, and keeps a response that was already on its way from being stored.
 */
export interface InvalidationLog {
  /** Epoch milliseconds, but above every earlier reading, even while the clock stands still. */
  now(): number
  record(scope: Scope): void
  /** How many invalidations were recorded. */
  count(): number
  /** The time of the latest invalidation that covers `key`, or a group of `variant`, or 0. */
  invalidatedAt(key: string, variant?: GroupMember): number
  /** Whether it is certain that there was no such invalidation after the time `since`. */
  isUntouched(key: string, since: number, variant?: GroupMember): boolean
  /** Notes the groups of what `key` holds, for when that has been dropped. */
  noteGroups(key: string, variant: GroupMember): void
  /** Whether `key` was invalidated, or a group that it was seen in. */
  mayHaveDropped(key: string): boolean
}

const MAX_URLS = 1000
const MAX_PREFIXES = 64

const logs = new WeakMap<CacheStore, InvalidationLog>()

export function invalidationLogOf(store: CacheStore): InvalidationLog {
  const log = logs.get(store) ?? createInvalidationLog()
  logs.set(store, log)
  return log
}

function createInvalidationLog(): InvalidationLog {
  const urls = new Map<string, number>()
  const prefixes = new Map<string, number>()
  // These two are looked up by name, so there is room for many more than of prefixes.
  const partitions = new Map<string, number>()
  const groups = new Map<string, number>()
  const members = new Map<string, GroupMember>()
  let count = 0
  let everything = 0
  let forgottenUpTo = 0

  /** Returns the time of the oldest scope, if that had to go to make room. The scope of everything never does. */
  function remember(scope: Scope, time: number): number | undefined {
    if (typeof scope === 'string') return setRecent(urls, scope, time, MAX_URLS)
    const { prefix, group } = scope
    if (group !== undefined) return setRecent(groups, groupId(prefix, group), time, MAX_URLS)
    if (isPartitionsPrefix(prefix)) return setRecent(partitions, prefix, time, MAX_URLS)
    if (prefix) return setRecent(prefixes, prefix, time, MAX_PREFIXES)
    everything = time
    return undefined
  }

  function invalidatedAt(key: string, variant?: GroupMember): number {
    let ofKey = Math.max(everything, urls.get(key) ?? 0, partitions.get(partitionsPrefixOf(key) ?? '') ?? 0)
    for (const [prefix, time] of prefixes) if (time > ofKey && key.startsWith(prefix)) ofKey = time
    if (!variant || groups.size === 0) return ofKey
    return Math.max(ofKey, ...groupsOf(key, variant).map((group) => groups.get(group) ?? 0))
  }

  return {
    now: stamp,
    count: () => count,
    record(scope) {
      count++
      forgottenUpTo = Math.max(forgottenUpTo, remember(scope, stamp()) ?? 0)
    },
    invalidatedAt,
    isUntouched: (key, since, variant) => since > Math.max(forgottenUpTo, invalidatedAt(key, variant)),
    noteGroups: (key, { headers, root }) => void (root && setRecent(members, key, { headers, root })),
    mayHaveDropped: (key) => invalidatedAt(key, members.get(key)) > 0,
  }
}
