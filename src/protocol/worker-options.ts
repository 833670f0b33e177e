import { type CacheOptions, checkIgnoredParams, checkRules } from '../cache/host.js'
import { check, checkNumbers } from '../runtime/check.js'

/** A string matches the URLs that start with it, and may be relative to the worker's own. A RegExp tests the whole URL. */
export type UrlPattern = string | RegExp

type AsInCache =
  'maxEntryBytes' | 'staleIfOffline' | 'networkTimeout' | 'staleIfError' | 'ignoreParams' | 'rules'

/** The options that every kind of worker takes, the drop-in one too. */
export interface WorkerOptions extends Pick<CacheOptions, AsInCache> {
  /** Only these URLs are cached. Default: all. */
  include?: readonly UrlPattern[] | undefined
  /** These URLs are left to the browser, included or not. */
  exclude?: readonly UrlPattern[] | undefined
  /** Past this, the least recently used entries go. Default: 100 MiB. */
  maxBytes?: number | undefined
  /** Milliseconds of freshness for a successful response that states none. Default: a tenth of its time unmodified. */
  defaultTtl?: number | undefined
  /** A page of the site, which is shown when the host is out of reach and nothing is stored for a navigation. */
  offlinePage?: string | undefined
  /** Whether a page that a rule matches is fetched once in the background, if no navigation has stored it. Default: false. */
  storeVisited?: boolean | undefined
}

export function checkWorkerOptions(options: WorkerOptions): void {
  checkAllButRules(options)
  checkLaterOptions(options)
}

/** Those that reach the drop-in worker only through `registerCacheWorker`. */
export function checkLaterOptions(options: WorkerOptions): void {
  checkRules('worker', options.rules)
  const { offlinePage = '/', storeVisited = false } = options
  const isPath = typeof offlinePage === 'string' && /^[^#]+$/.test(offlinePage)
  const isOwn = isPath && (!URL.canParse(offlinePage) || new URL(offlinePage).origin === location.origin)
  check(isOwn && !offlinePage.startsWith('//'), 'worker offlinePage', 'the path of a page of this site')
  check(typeof storeVisited === 'boolean', 'worker storeVisited', 'true or false')
  check(
    !storeVisited || Boolean(options.rules?.length),
    'worker storeVisited',
    'given with rules for its pages',
  )
}

export function checkAllButRules(options: WorkerOptions): void {
  const {
    rules,
    offlinePage,
    storeVisited,
    include = [],
    exclude = [],
    maxBytes,
    maxEntryBytes,
    defaultTtl,
    staleIfOffline = true,
    networkTimeout,
    staleIfError,
    ignoreParams,
    ...unknown
  } = options
  for (const name in unknown) check(false, `worker option ${name}`, 'left out: there is none of that name')
  for (const [name, patterns] of Object.entries({ include, exclude })) {
    const valid =
      Array.isArray(patterns) && patterns.every((item) => typeof item === 'string' || item instanceof RegExp)
    check(valid, `worker ${name}`, 'a list of strings and regular expressions')
  }
  checkNumbers('worker', { maxBytes, maxEntryBytes, defaultTtl, staleIfError })
  checkNumbers('worker', { networkTimeout }, 1)
  checkIgnoredParams('worker', ignoreParams)
  check([true, false, 'always'].includes(staleIfOffline), 'worker staleIfOffline', 'true, false or "always"')
}

// The drop-in worker's options ride in its URL. The browser keeps that across restarts, has it ready before the
// first request, and installs a new worker when it changes.
const PARAMETER = 'fetchcoil'
/** For the options that came after 0.2.0. Its worker would not start with them, so a site could not roll back to it. */
const LATER_PARAMETER = 'fetchcoil-3'

export function addWorkerOptions(url: URL, given: WorkerOptions): void {
  const { rules, offlinePage, storeVisited, ...options } = given
  addParameter(url, PARAMETER, options)
  addParameter(url, LATER_PARAMETER, { rules, offlinePage, storeVisited })
}

function addParameter(url: URL, name: string, options: WorkerOptions): void {
  const json = JSON.stringify(options, (_name, value) => {
    if (value instanceof RegExp) return { regexp: value.source, flags: value.flags }
    return value === Number.POSITIVE_INFINITY ? Number.MAX_SAFE_INTEGER : value
  })
  if (json !== '{}') url.searchParams.set(name, json)
}

export function readWorkerOptions(url: URL): WorkerOptions {
  const read = (name: string): WorkerOptions =>
    JSON.parse(url.searchParams.get(name) ?? '{}', (_name, value) =>
      value?.regexp ? new RegExp(value.regexp, value.flags) : value,
    )
  const options = read(PARAMETER)
  check(!options.rules, 'worker rules', 'given to registerCacheWorker')
  return { ...options, ...read(LATER_PARAMETER) }
}
