import { expireVariant } from '../policy/freshness.js'
import { type CacheRequest, inBackground } from '../request/cache-request.js'
import { MAX_VARIANTS } from '../store/entry.js'
import type { Change } from '../store/guarded-store.js'
import { sizeOf, type Variant, type Variants } from '../store/index.js'

/** Stores a variant in place of the `replaced` ones, and of any that the same requests would select. */
export async function putVariant(request: CacheRequest, variant: Variant, replaced: Variants): Promise<void> {
  if (!request.log.isUntouched(request.key, variant.requestedAt, variant)) return
  const selector = JSON.stringify(variant.selector)
  const isRival = (other: Variant): boolean => JSON.stringify(other.selector) === selector
  await update(request, (variants) => {
    const others = without(variants, replaced)
    // Of two answers that crossed, the one that was asked for later stays.
    if (others.some((other) => isRival(other) && other.requestedAt >= variant.requestedAt)) return others
    return trim([variant, ...others.filter((other) => !isRival(other))], request.settings.maxEntryBytes)
  })
}

export function removeVariants(request: CacheRequest, removed: Variants): void {
  if (removed.length === 0) return
  withdraw(request, (variants) => without(variants, removed))
}

/** Makes all that was stored before now need validation, and keeps it for when the network is down. */
export function expireVariants(request: CacheRequest): void {
  const now = request.log.now()
  const expireOld = (variant: Variant): Variant =>
    variant.requestedAt < now ? expireVariant(variant) : variant
  withdraw(request, (variants) => variants.map(expireOld))
}

function withdraw(request: CacheRequest, change: Change): void {
  inBackground(request, update(request, change, true))
}

function update(
  { store, key, seen, startedAt, onStoreError }: CacheRequest,
  change: Change,
  isWithdrawal = false,
): Promise<void> {
  return store.update(key, change, onStoreError, seen && { variants: seen, since: startedAt }, isWithdrawal)
}

/** Each read gives new objects, so a variant is known by the time of its request. */
function without(variants: Variants, unwanted: Variants): Variants {
  return variants.filter(({ requestedAt }) => !unwanted.some((other) => other.requestedAt === requestedAt))
}

/** The first variants, as many as one entry may hold. */
function trim(variants: Variants, maxBytes: number): Variants {
  let bytes = 0
  return variants.slice(0, MAX_VARIANTS).filter(({ body }) => {
    bytes += sizeOf(body)
    return bytes <= maxBytes
  })
}
