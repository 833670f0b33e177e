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
  /** The digest of the user whom this page has named, for when the worker cannot say. */
  namedUser(): Promise<Keeper['user']>
}

export function createKeeping({ scope, whenInstalled, tellWorker, forget, namedUser }: KeepingLink): Keeping {
  const findUser = (): Promise<Keeper['user']> => tellWorker().then(({ user }) => user, namedUser)

  async function openIfUsed(): Promise<Shelf | undefined> {
    return scope && (await caches.has(keptCacheName(scope))) ? openShelf(scope) : undefined
  }

  async function keep(given: Urls, options: KeepOptions = {}): Promise<void> {
    const urls = toUrls('keep', given)
    checkOptions(options)
    const { signal } = options
    signal?.throwIfAborted()
    if (urls.length === 0) return
    // Not awaited: Firefox asks the user, who may never answer.
    navigator.storage?.persist?.().catch(() => {})
    const asking = tellWorker().catch(() => whenInstalled().then(() => tellWorker()))
    const keeper = await abortable(asking, signal)
    const shelf = await openShelf(scope as string)
    await shelf.tidy()
    try {
      await shelf.reserve(async (newId) => {
        const files = await downloadAll(urls, shelf, newId, options)
        const added = toRecords(files, keeper, await abortable(tellWorker(), signal))
        const isReplaced = matcherOf(urls, keeper.user)
        await shelf
          .change((records) => [...records.filter((record) => !isReplaced(record)), ...added])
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
    const shelf = await openIfUsed()
    if (!shelf) return
    await shelf.remove(matcherOf(urls, await findUser()))
    await Promise.all([shelf.tidy(), tellWorker().catch(() => {})])
  }

  async function kept(): Promise<KeptFile[]> {
    const records = await (await openIfUsed())?.tidy()
    if (!records) return []
    const user = await findUser()
    return records
      .filter((record) => isVisibleTo(user, record))
      .map(({ url, bytes, keptAt }) => ({ url, bytes, keptAt }))
  }

  return { keep, release, kept }
}

function matcherOf(urls: readonly string[], user: Keeper['user']): (record: KeptRecord) => boolean {
  const named = new Set(urls)
  return (record) => named.has(record.url) && isVisibleTo(user, record)
}

/** `before` and `after` are the user as the downloads began and ended. */
function toRecords(files: readonly NewFile[], before: Keeper, after: Keeper): KeptRecord[] {
  const { user } = before
  const isOneUser = user !== undefined && before.changedAt === after.changedAt
  if (!isOneUser && files.some(({ mayBePersonal }) => mayBePersonal)) {
    throw new Error('fetchcoil: could not keep what may be personal: the user has changed, or is not known')
  }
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
