// Workers KV, and its limits.
import { sleep } from '../../runtime/timers.js'

/** The part of a Workers KV binding that the store uses. */
export interface KvBinding {
  get(key: string, type: 'arrayBuffer'): Promise<ArrayBuffer | null>
  put(key: string, value: Uint8Array<ArrayBuffer>, options: { expirationTtl: number }): Promise<unknown>
  delete(key: string): Promise<unknown>
  list(options: {
    prefix: string
    cursor?: string
  }): Promise<{ keys: { name: string }[]; list_complete: boolean; cursor?: string }>
}

export const WRITE_INTERVAL = 1000
const SHORTEST_TTL_SECONDS = 60
/** KV counts its expiry time in 32 bits. */
const LONGEST_TTL_SECONDS = 365 * 86_400
/** A request has 1,000 operations, and most of them are the Worker's own to spend. */
const MAX_LISTED = 400
/** A Worker has six connections, and an entry may be large. */
const READS_AT_ONCE = 6

export function expiryOf(ttl: number): { expirationTtl: number } {
  const seconds = Math.max(Math.ceil(ttl / 1000), SHORTEST_TTL_SECONDS)
  return { expirationTtl: Math.min(seconds, LONGEST_TTL_SECONDS) }
}

export async function readText(namespace: KvBinding, name: string): Promise<string | undefined> {
  const bytes = await namespace.get(name, 'arrayBuffer')
  return bytes ? new TextDecoder().decode(bytes) : undefined
}

/** It is kept for as long as any entry can be. */
export async function writeText(namespace: KvBinding, name: string, text: string): Promise<void> {
  await namespace.put(name, new TextEncoder().encode(text), { expirationTtl: LONGEST_TTL_SECONDS })
}

/** KV refuses a key that another isolate has just written. A lost entry is a miss, but a lost invalidation is not. */
export async function insist(change: () => Promise<unknown>): Promise<void> {
  try {
    await change()
  } catch {
    await sleep(WRITE_INTERVAL)
    await change()
  }
}

/** Deletes the first keys under `prefix`, as far as KV lets it. The rest are left to expire. */
export async function deleteSome(namespace: KvBinding, prefix: string): Promise<void> {
  const names = await listSome(namespace, prefix)
  await Promise.allSettled(names.map((name) => namespace.delete(name)))
}

/** As `deleteSome`, but only those keys whose value `isDoomed` picks. KV allows far more reads than deletes. */
export async function deleteSomeWhere(
  namespace: KvBinding,
  prefix: string,
  isDoomed: (value: ArrayBuffer) => boolean,
): Promise<void> {
  const names = await listSome(namespace, prefix)
  const visit = async (name: string): Promise<void> => {
    const value = await namespace.get(name, 'arrayBuffer')
    if (value && isDoomed(value)) await namespace.delete(name)
  }
  while (names.length > 0) await Promise.allSettled(names.splice(0, READS_AT_ONCE).map(visit))
}

async function listSome(namespace: KvBinding, prefix: string): Promise<string[]> {
  const names: string[] = []
  let cursor: string | undefined
  do {
    const page = await namespace.list({ prefix, ...(cursor && { cursor }) }).catch(() => undefined)
    if (!page) break
    names.push(...page.keys.map(({ name }) => name))
    cursor = page.list_complete ? undefined : page.cursor
  } while (cursor && names.length < MAX_LISTED)
  return names.slice(0, MAX_LISTED)
}
