/** What a response's directives allow. Durations are milliseconds. */
export interface Freshness {
  /** The age at which it becomes stale. */
  readonly lifetime: number
  readonly staleWhileRevalidate: number
  readonly staleIfError: number
  /** Never to be used without validation. */
  readonly noCache: boolean
  /** Not to be used without validation once stale. */
  readonly mustRevalidate: boolean
  readonly immutable: boolean
}

/** One stored response. */
export interface Variant {
  readonly status: number
  readonly statusText: string
  readonly headers: [name: string, value: string][]
  /** The cache writes bytes. A store may give back a Blob of the same bytes. */
  readonly body: Uint8Array<ArrayBuffer> | Blob
  /** What a request must match to be given this response. A value that could be secret is a digest. */
  readonly selector: [name: string, value: string | null][]
  /** When its request began, in epoch milliseconds. It orders the response among invalidations. */
  readonly requestedAt: number
  /** When its age was zero, in epoch milliseconds. */
  readonly bornAt: number
  readonly freshness: Freshness
  /** When its headers arrived, in epoch milliseconds. A ttl counts from then. */
  readonly receivedAt?: number
  /** If it was stored under a rule: what its own headers allow, unless they allow no storing. */
  readonly originFreshness?: Freshness
  /** If it was stored under a rule, and its own headers let visitors share it: what they must match while it is fresh. */
  readonly originSelector?: Variant['selector'] | undefined
  /** If it was stored under no rule: a digest of who asked. A later ttl holds for them alone. */
  readonly askedBy?: string | undefined
  /** The root URL of its origin, if it is in a group: the key need not show that. */
  readonly root?: string
  /** Set by a store that invalidates by generations. */
  readonly labels?: Labels
}

export type VariantHead = Omit<Variant, 'body'>

/** The id of each generation that a variant belongs to, by name. */
export type Labels = Readonly<Record<string, string>>

export type Variants = readonly Variant[]

/** All that is stored for one URL, newest first. Plain data but for the bodies, and never changed in place. */
export interface CacheEntry {
  readonly version: number
  readonly variants: Variants
}

export const MAX_VARIANTS = 32

/** An entry of any other version is a miss. */
export const ENTRY_VERSION = 1

/** A note of the cache's own, as a whole variant: a store may keep only the fields that it knows. No request selects it. */
export function recordVariant(kind: string, text: string, time: number, lifetime = 0): Variant {
  return {
    status: 204,
    statusText: text,
    headers: [],
    body: new Uint8Array(),
    selector: [[':context', kind]],
    requestedAt: time,
    bornAt: time,
    freshness: {
      lifetime,
      staleWhileRevalidate: 0,
      staleIfError: 0,
      noCache: true,
      mustRevalidate: true,
      immutable: false,
    },
  }
}

export function sizeOf(body: Variant['body']): number {
  return 'size' in body ? body.size : body.length
}

export function sliceOf(body: Variant['body'], start: number, end?: number): Variant['body'] {
  return 'size' in body ? body.slice(start, end) : body.subarray(start, end)
}

export async function bytesOf(body: Variant['body']): Promise<Uint8Array<ArrayBuffer>> {
  return 'size' in body ? new Uint8Array(await body.arrayBuffer()) : body
}

/** Roughly what a variant's fields take, so that many empty bodies still fill a store. */
const VARIANT_OVERHEAD = 256

/** The bytes that an entry counts for against a store's limit. */
export function weigh(key: string, { variants }: CacheEntry): number {
  return variants.reduce(
    (bytes, { body, headers }) => bytes + sizeOf(body) + String(headers).length + VARIANT_OVERHEAD,
    key.length,
  )
}

const checked = new WeakSet<CacheEntry>()

/** The variants in what a store returned. Throws if that is not an entry. */
export function variantsOf(entry: CacheEntry | null | undefined): Variants {
  if (entry == null) return []
  if (checked.has(entry)) return entry.variants
  if (entry.version > 0 && entry.version !== ENTRY_VERSION) return []
  const isEntry = entry.version && Array.isArray(entry.variants) && entry.variants.every(isVariant)
  if (!isEntry) throw new TypeError('fetchcoil: the store returned a corrupt entry')
  checked.add(entry)
  return entry.variants
}

const SELECTOR_NAME = /^(:(context|user|all)|[\w!#$%&'*+.^`|~-]+)$/

function isVariant({ status, statusText, headers, body, selector, ...times }: Variant): boolean {
  // Throws on a status or a header that no response can have.
  new Response(null, { status, statusText, headers })
  return (
    (ArrayBuffer.isView(body) || body instanceof Blob) &&
    Array.isArray(headers) &&
    selector.length > 0 &&
    selector.every(([name]) => typeof name === 'string' && SELECTOR_NAME.test(name)) &&
    typeof statusText === 'string' &&
    [status, times.requestedAt, times.bornAt, times.freshness.lifetime].every(Number.isFinite)
  )
}
