// "Make available offline". The page downloads, lists and releases, and the worker only serves.
import { isHttpUrl, resolveUrl, withoutFragment } from '../../http/url.js'
import { isVisibleTo, type Keeper, type KeptRecord, keptCacheName } from '../../protocol/kept.js'
import { check, checkFunctions, isObject, tagOf, warnOfUnread } from '../../runtime/check.js'
import { abortable } from '../../runtime/signals.js'
import { downloadAll, type KeepOptions, keepError, type NewFile } from './download-all.js'
import { openShelf, type Shelf } from './shelf.js'

type Urls = string | URL | Iterable<string | URL>

export interface KeptFile {
  readonly url: string
  readonly bytes: number
  /** In epoch milliseconds. */
  readonly keptAt: number
}

export interface Keeping {
  /** Downloads these URLs for offline, all of them or none, and renews those that are kept. They stay until `release`. */
  keep(urls: Urls, options?: KeepOptions): Promise<void>
  /** Deletes what `keep` stored for these URLs. */
  release(urls: Urls): Promise<void>
  /** What the present user has kept, oldest first. */
  kept(): Promise<KeptFile[]>
}

export interface KeepingLink {
  /** Missing where the page can have no worker. */
  readonly scope: string | undefined
  /** Waits for a worker that is on its way in. */
  whenInstalled(): Promise<unknown>
  /** Has the worker read the list anew. Rejects, and says why, if there is none that serves kept files. */
  tellWorker(): Promise<Keeper>
  /** Drops the worker's cached copy, which would go before a kept file. */
  forget(url: string): Promise<unknown>
  /** The digest of the user whom this page has named, or undefined if it has yet to. */
  namedUser(): Promise<Keeper['user']>
}

export function createKeeping({ scope, whenInstalled, tellWorker, forget, namedUser }: KeepingLink): Keeping {
  /** For each `keep` that is under way, the URLs that were not released since it began. */
  const underWay = new Set<Set<string>>()

  function findUser(): Promise<Keeper['user']> {
    return tellWorker().then(
      ({ user }) => user,
      async () => (await namedUser()) ?? null,
    )
  }

  async function openIfUsed(): Promise<Shelf | undefined> {
    return scope && (await caches.has(keptCacheName(scope))) ? openShelf(scope) : undefined
  }

  async function keep(given: Urls, options: KeepOptions = {}): Promise<void> {
    const urls = toUrls('keep', given)
    checkOptions(options)
    options.signal?.throwIfAborted()
    if (urls.length === 0) return
    // Not awaited: Firefox asks the user, who may never answer.
    navigator.storage?.persist?.().catch(() => {})
    const wanted = new Set(urls)
    underWay.add(wanted)
    await store(wanted, options).finally(() => underWay.delete(wanted))
  }

  async function store(wanted: ReadonlySet<string>, options: KeepOptions): Promise<void> {
    const urls = [...wanted]
    const { signal } = options
    const asking = tellWorker().catch(() => whenInstalled().then(() => tellWorker()))
    const keeper = await abortable(asking, signal)
    const shelf = await openShelf(scope as string)
    await shelf.tidy()
    try {
      await shelf.reserve(async (newId) => {
        const files = await downloadAll(urls, shelf, newId, options)
        const after = await abortable(tellWorker(), signal)
        if (files.some(({ mayBePersonal }) => mayBePersonal)) checkUser(keeper, after, await namedUser())
        const isReplaced = matcherOf(urls, keeper.user)
        await shelf
          .change((records) => [
            ...records.filter((record) => !isReplaced(record)),
            ...toRecords(files, keeper.user).filter(({ url }) => wanted.has(url)),
          ])
          .catch((cause) => Promise.reject(keepError('the list of files', cause)))
      })
      // They are kept by now, and a worker reads the list whenever it starts.
      await Promise.allSettled([tellWorker(), ...urls.map(forget)])
    } finally {
      await shelf.tidy().catch(() => {})
    }
  }

  async function release(given: Urls): Promise<void> {
    const urls = toUrls('release', given)
    for (const wanted of underWay) for (const url of urls) wanted.delete(url)
    const shelf = await openIfUsed()
    if (!shelf) return
    await shelf.remove(matcherOf(urls, await findUser()))
    await Promise.all([shelf.tidy(), tellWorker().catch(() => {})])
  }

  async function kept(): Promise<KeptFile[]> {
    const records = await (await openIfUsed())?.tidy()
    if (!records) return []
    const user = await findUser()
    const visible = records.filter((record) => isVisibleTo(user, record))
    // Another user may have kept a shared copy of what this one has. The newer is served.
    const newest = new Map(visible.map((record) => [record.url, record]))
    return visible
      .filter((record) => newest.get(record.url) === record)
      .map(({ url, bytes, keptAt }) => ({ url, bytes, keptAt }))
  }

  return { keep, release, kept }
}

function matcherOf(urls: readonly string[], user: Keeper['user']): (record: KeptRecord) => boolean {
  const named = new Set(urls)
  return (record) => named.has(record.url) && isVisibleTo(user, record)
}

/** Throws unless it is sure whose the downloads are. `before` and `after` are the worker's user as they began and ended. */
function checkUser(before: Keeper, after: Keeper, named: Keeper['user']): void {
  const refusal = 'fetchcoil: could not keep what may be personal'
  const hasUsers = after.changedAt > 0
  // The worker's user may be that of an earlier visit, and the cookies those of the next.
  if (hasUsers && named === undefined) throw new Error(`${refusal}: call setUser() in this page first`)
  if (before.changedAt !== after.changedAt || before.user !== (named ?? null))
    throw new Error(`${refusal}: the user has changed`)
}

function toRecords(files: readonly NewFile[], user: Keeper['user']): KeptRecord[] {
  const keptAt = Date.now()
  return files.map(({ url, id, bytes, mayBePersonal }) => ({
    url,
    id,
    bytes,
    keptAt,
    ...(mayBePersonal && { user }),
  }))
}

function toUrls(method: string, given: Urls): string[] {
  const all = isObject(given) && Symbol.iterator in given ? [...given] : [given]
  const urls = all.map((each) => {
    const isAddress = (typeof each === 'string' && each !== '') || tagOf(each) === 'URL'
    const url = isAddress ? resolveUrl(each)?.href : undefined
    check(url && isHttpUrl(url), `${method}'s urls`, 'an HTTP URL or a path, or a list of them')
    return withoutFragment(url)
  })
  return [...new Set(urls)]
}

function checkOptions(options: KeepOptions): void {
  check(isObject(options), "keep's options", 'an object')
  const { onProgress, signal, ...rest } = options
  checkFunctions('keep', { onProgress })
  check(signal == null || tagOf(signal) === 'AbortSignal', 'keep signal', 'an AbortSignal')
  warnOfUnread('keep', rest)
}
