// A write that got no answer may have changed its groups. Their members must then be validated, and yet stay for as long
// as the network is down. So the store holds, for each such group, the time up to which its members are in doubt.
import type { CacheRequest } from '../request/cache-request.js'
import { RECORD_TTL, recordVariant, type Variant } from '../store/index.js'
import { groupNamesOf } from '../store/membership.js'

function keyOfDoubt(group: string): string {
  return `https://fetchcoil.invalid/v1/doubts/${encodeURIComponent(group)}`
}

/** `duration` is for a write that may take effect at any time within it. */
export function doubtGroups(
  { rule, store, log, onStoreError }: CacheRequest,
  duration = 0,
): Promise<unknown> {
  const now = log.now()
  const record = { ...recordVariant('doubt', '', now, RECORD_TTL), bornAt: now + duration }
  const keepLater = ([earlier]: readonly Variant[]): Variant[] => [
    earlier && earlier.bornAt > record.bornAt ? earlier : record,
  ]
  const groups = rule?.invalidates ?? []
  return Promise.all(groups.map((group) => store.update(keyOfDoubt(group), keepLater, onStoreError)))
}

export async function isInDoubt({ store, onStoreError }: CacheRequest, variant: Variant): Promise<boolean> {
  for (const group of groupNamesOf(variant)) {
    const [record] = await store.read(keyOfDoubt(group), onStoreError)
    if (record && record.bornAt >= variant.requestedAt) return true
  }
  return false
}
