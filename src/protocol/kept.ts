// What the user chose to keep for offline. A page writes it to Cache Storage, and the worker only reads it.
// Each file lies there in pieces. It exists once the list names it, which is written last.

/** Belongs to the format. No engine has to hold more than this to store a file, or to seek in it. */
export const PIECE_BYTES: number = 2 ** 20

export interface KeptRecord {
  readonly url: string
  /** Names its pieces. The first of them has the file's headers. */
  readonly id: string
  readonly bytes: number
  readonly keptAt: number
  /** Set if it may be personal: the digest of its user's id, or null for nobody. */
  readonly user?: string | null | undefined
}

export interface KeptList {
  readonly version: 1
  readonly files: readonly KeptRecord[]
}

/** A page asks whom it keeps for, or says that it has changed the list. The answer is a `Keeper`. */
export interface KeptNotice {
  readonly fetchcoil: 'kept'
}

export interface Keeper {
  /** As in a record. There is none while the user changes, or is not known. */
  readonly user: string | null | undefined
  readonly changedAt: number
}

/** It does not end in the scope: a worker that retires, that of 0.2.0 too, deletes the caches that do. */
export function keptCacheName(scope: string): string {
  return `fetchcoil-kept ${scope} v1`
}

/** No key is a URL of the site, so a `caches.match()` of the site's own finds nobody's file. */
export function listKey(scope: string): string {
  return `${scope}fetchcoil-kept/list`
}

export function pieceKey(scope: string, id: string, index: number): string {
  return `${scope}fetchcoil-kept/${id}/${index}`
}

/** Unlike `caches.open`, this makes no cache for a site that keeps nothing. */
export function readKept(scope: string, key: string): Promise<Response | undefined> {
  return caches.match(key, { cacheName: keptCacheName(scope) })
}

export async function readRecords(scope: string): Promise<readonly KeptRecord[]> {
  const list: KeptList | undefined = await (await readKept(scope, listKey(scope)))?.json()
  return list?.files ?? []
}

export function isVisibleTo(user: Keeper['user'], record: KeptRecord): boolean {
  return record.user === undefined || record.user === user
}
