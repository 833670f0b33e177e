import type { Call } from '../client/index.js'
import { isBrowser } from '../runtime/detect.js'
import type { CacheKind } from './policy/freshness.js'
import type { Visibility } from './request/visibility.js'
import type { CacheRule, RuleOptions, Ruling } from './rules/rule.js'
import type { copyAside } from './save/copy-body.js'
import type { CacheStore, Freshness, VariantHead } from './store/index.js'
import type { WritePacer } from './store/write-pacer.js'

type Awaitable<Value> = Value | PromiseLike<Value>

/** What a single call may say to `cache()`, beside fetch's own `cache` mode. */
export interface CacheCallOptions extends RuleOptions {
  /** Is given the work that outlives the response: storing, and revalidating in the background. */
  waitUntil?: ((work: Promise<unknown>) => void) | undefined
  /** Fetch's cache mode, for runtimes whose own types lack it. */
  cache?: 'default' | 'no-store' | 'reload' | 'no-cache' | 'force-cache' | 'only-if-cached' | undefined
}

export interface CacheOptions extends Pick<CacheCallOptions, 'waitUntil'> {
  /** Default: a `memoryStore()` of its own. */
  store?: CacheStore | undefined
  /** Whether it serves more than one user. Default: true, except in a browser's window or worker. */
  shared?: boolean | undefined
  /** What to keep and for how long, whatever the origin says. The first rule that fits a URL applies. */
  rules?: readonly CacheRule[] | undefined
  /** Whose call this is. Entries are kept apart by it in place of credentials, so they outlive a token. */
  user?: ((call: Call) => Awaitable<string | number | null | undefined>) | undefined
  /** Obeys `CDN-Cache-Control` before `Cache-Control` and `Expires`. Default: false. */
  cdn?: boolean | undefined
  /** Milliseconds of freshness for a successful response that states none. Default: a tenth of its time unmodified. */
  defaultTtl?: number | ((url: string, headers: Headers) => Awaitable<number | undefined>) | undefined
  /** The URL to store a response under, for one without its tracking parameters. `url` may be changed in place. */
  key?: ((url: URL) => Awaitable<URL | string>) | undefined
  /** Calls that give different values share nothing. Only a digest of the value is stored. */
  partition?: ((call: Call) => Awaitable<string | number | null | undefined>) | undefined
  /**
   * Whether a stale response is served when the network fails. Default: true, where its directives allow.
   * `always` extends that to `no-cache` and `must-revalidate`.
   */
  staleIfOffline?: boolean | 'always' | undefined
  /** Milliseconds without an answer after which what may be served offline is served. Default: none. */
  networkTimeout?: number | undefined
  /** Milliseconds of `stale-if-error` for a response that states none. Default: 0. */
  staleIfError?: number | undefined
  /** Query parameters that make no difference to what is stored. A name may end in `*`. */
  ignoreParams?: readonly string[] | undefined
  /** A larger body passes through unstored. Default: 10 MiB. */
  maxEntryBytes?: number | undefined
  /** Milliseconds past its freshness for which a store with expiry is asked to keep an entry. Default: 7 days. */
  keepStale?: number | undefined
  /** Milliseconds that a request waits for the store. Default: 2000. */
  storeTimeout?: number | undefined
  /** Called when a revalidation in the background found that the response for `url` has changed. */
  onUpdate?: ((url: string) => void) | undefined
}

/** The freshness that a variant has for a call, or why it is neither stored for that call nor served to it. */
export type Review = (variant: VariantHead, call: Call) => Freshness | string

/** The service worker's own rules. A cache with a host also passes on what it does not store untouched. */
export interface Host {
  readonly review: Review
  /** Given, and not imported, since a page's cache has no use for its code. */
  readonly copyAside: typeof copyAside
  /** When a group was last dropped, in this run of the worker or an earlier one, or 0. */
  groupDroppedAt(): number
  /** For a write whose answer the worker will not see: the milliseconds within which it may take effect. */
  unseenFor(call: Call): number | undefined
}

export interface ChosenKeys {
  keyOf(url: string): Promise<string>
  /** What the keys of the URLs under `prefix` start with. Rejects if they have no common start. */
  prefixOf(prefix: string): Promise<string>
}

/** The options, with the parts that only `cache()` can need. The service worker leaves those out, and so their code. */
export interface EngineOptions
  extends Omit<CacheOptions, 'key' | 'partition' | 'rules' | 'user'>,
    Pick<CacheKind, 'targetedOf'> {
  readonly store: CacheStore
  readonly chosenKeys?: ChosenKeys | undefined
  /** What follows the URL in each key of a call. */
  readonly partitionOf?: ((call: Call) => Promise<string>) | undefined
  /** Tells apart the calls that get other bytes for one URL. */
  readonly representationOptionsOf?: ((call: Call) => string | undefined) | undefined
  readonly rulingOf?:
    | ((call: Call<CacheCallOptions>, visibility: Visibility) => Ruling | Promise<Ruling>)
    | undefined
  /** For a store with a `writeInterval`. */
  readonly pacer?: WritePacer | undefined
}

type Defaulted = 'shared' | 'staleIfOffline' | 'maxEntryBytes' | 'keepStale' | 'storeTimeout'

export type Settings = EngineOptions & { [Name in Defaulted]-?: NonNullable<CacheOptions[Name]> } & {
  host: Host | undefined
}

export function toSettings(options: EngineOptions, host?: Host): Settings {
  const {
    shared = options.cdn || !isBrowser(),
    staleIfOffline = true,
    maxEntryBytes = 10 * 2 ** 20,
    keepStale = 7 * 86_400_000,
    storeTimeout = 2000,
    staleIfError = 0,
  } = options
  return {
    ...options,
    shared,
    staleIfOffline,
    maxEntryBytes,
    keepStale: Math.max(keepStale, staleIfError),
    storeTimeout,
    host,
  }
}
