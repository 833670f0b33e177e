import type { Call, Next } from '../../client/index.js'
import { type Directives, parseCacheControl } from '../../http/cache-control.js'
import { isGetOrHead, onlyReads } from '../../http/method.js'
import { withoutFragment } from '../../http/url.js'
import { check, isPromise, propertyOf } from '../../runtime/check.js'
import type { InFlight } from '../collapse/in-flight.js'
import type { InvalidationLog } from '../invalidate/invalidation-log.js'
import type { Invalidator } from '../invalidate/invalidator.js'
import type { CacheCallOptions, Settings } from '../options.js'
import type { Ruling } from '../rules/rule.js'
import type { GuardedStore, OnStoreError } from '../store/guarded-store.js'
import type { Labels, Variants } from '../store/index.js'
import { keyOf } from './key.js'
import { type Visibility, visibilityOf } from './visibility.js'

export type CacheMode = NonNullable<CacheCallOptions['cache']>

/** What all the requests of one cache share. */
export interface CacheParts {
  readonly settings: Settings
  readonly store: GuardedStore
  readonly log: InvalidationLog
  readonly invalidator: Invalidator
  readonly inFlight: InFlight
  /** Found once, since a browser is slow to tell its origin. */
  readonly ownRoot: string | undefined
}

/** The request under the key that its body gives it, or why it has none. */
export type ToQuery = (request: CacheRequest) => Promise<CacheRequest | string>

/** One call, as a cache sees it. */
export interface CacheRequest extends CacheParts, Visibility, Ruling {
  readonly call: Call<CacheCallOptions>
  readonly next: Next
  readonly url: string
  /** What follows the URL in each key of this call. */
  readonly partition: string
  readonly key: string
  /** For a request that is stored by its body: the key of its URL, and the time up to which its entry is in doubt. */
  readonly query?: { readonly urlKey: string; readonly doubtedAt: number }
  readonly mode: CacheMode
  readonly directives: Directives
  /** On the clock of the invalidation log. */
  readonly startedAt: number
  readonly onStoreError: OnStoreError
  /** Once it goes to the origin: what its lookup found, and the labels that the store gave it. */
  readonly seen?: Variants
  readonly labels?: Labels | undefined
}

const MODES = ['default', 'no-store', 'reload', 'no-cache', 'force-cache', 'only-if-cached']

export function cacheModeOf({ options }: Call<CacheCallOptions>): CacheMode {
  const { cache: mode = 'default' } = options
  check(MODES.includes(mode), 'cache', "one of fetch's modes")
  return mode
}

export async function toCacheRequest(
  { settings, store, log, invalidator, inFlight, ownRoot }: CacheParts,
  call: Call<CacheCallOptions>,
  next: Next,
  mode: CacheMode,
): Promise<CacheRequest> {
  const startedAt = log.now()
  const url = withoutFragment(call.url)
  const partition = settings.partitionOf ? await settings.partitionOf(call) : ''
  const key = await keyOf(settings, url)
  const visibility = visibilityOf(call, ownRoot)
  const { crossOrigin, hiddenCookies } = visibility
  const ruling = settings.rulingOf?.(call, visibility) ?? {}
  const { rule, user, whyAnothers, whyUnruled } = isPromise(ruling) ? await ruling : ruling
  return {
    settings,
    store,
    log,
    invalidator,
    inFlight,
    ownRoot,
    crossOrigin,
    hiddenCookies,
    // One rule serves a URL's reads and its writes.
    rule: rule && !onlyReads(call) ? { groups: rule.groups, invalidates: rule.invalidates } : rule,
    user,
    whyAnothers,
    whyUnruled,
    call,
    next,
    url,
    partition,
    key: key + partition,
    mode,
    directives: parseCacheControl(call.headers.get('cache-control') ?? impliedControl(mode, call.headers)),
    startedAt,
    onStoreError: (operation, error) => call.emit({ type: 'store-error', operation, error }),
  }
}

/** The Cache-Control that a request without one stands for, by Fetch's modes and by RFC 9111 §5.4. */
function impliedControl(mode: CacheMode, headers: Headers): string | null {
  if (mode === 'no-cache') return 'max-age=0'
  return /\bno-cache\b/i.test(headers.get('pragma') ?? '') ? 'no-cache' : null
}

export function waitUntilOf({ call, settings }: CacheRequest): CacheCallOptions['waitUntil'] {
  return call.options.waitUntil ?? settings.waitUntil
}

/** Keeps the runtime alive for `work`, which must not reject. */
export function inBackground(request: CacheRequest, work: Promise<unknown>): void {
  runCallback(request, 'waitUntil', () => waitUntilOf(request)?.(work))
}

/** `inBackground` for work that begins after the response has left, too late to ask. Returns what to give it to. */
export function reserveBackground(request: CacheRequest): (work: Promise<unknown> | undefined) => void {
  let handOver!: (work: unknown) => void
  const finished = new Promise((resolve) => {
    handOver = resolve
  })
  inBackground(request, finished)
  return handOver
}

/** Whether a user's callback throws or rejects, it costs an event and no more. */
export async function runCallback(
  { onStoreError }: CacheRequest,
  name: string,
  run: () => unknown,
): Promise<void> {
  try {
    await run()
  } catch (error) {
    onStoreError(name, error)
  }
}

// RFC 9111 §4.3.2
const FIELDS_FOR_THE_ORIGIN = ['if-match', 'if-unmodified-since', 'upgrade']

/** Why a safe request is neither answered from the store nor stored, if that is so. */
export function whyBypass({ call, mode, directives }: CacheRequest, takesBody: boolean): string | undefined {
  const { method, headers, options } = call
  if (!isGetOrHead(method) && !takesBody) return `the method is ${method}`
  if (mode === 'no-store' || directives.has('no-store')) return 'the request says no-store'
  if (call.body !== undefined && !takesBody) return 'the request has a body'
  // Only fetch itself checks a digest.
  if (options.integrity) return 'the request has integrity'
  if (wantsRawBody(call)) return 'the request asks for the body as it is on the wire'
  const field = FIELDS_FOR_THE_ORIGIN.find((name) => headers.has(name))
  return field && `the request has ${field}`
}

/** Whether fetch is told to leave the body compressed, on workerd or on Bun. */
function wantsRawBody(call: Call): boolean {
  const options = call.forAdapter ? { ...call.options, ...call.forAdapter } : call.options
  return propertyOf(options, 'encodeResponseBody') === 'manual' || propertyOf(options, 'decompress') === false
}
