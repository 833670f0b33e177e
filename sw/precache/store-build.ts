// Fills a build's cache, with as few downloads as are safe.
import { extensionOf } from '../../src/http/url.js'
import type { BuildProgress } from '../../src/protocol/deploys.js'
import { type BuildFile, digestOf } from '../../src/protocol/manifest.js'
import { askHost } from '../network/probe.js'
import { type Build, storedUrls } from './build.js'
import { type DownloadOptions, download, MissingFile, WrongFile } from './download.js'
import { haveSamePolicies, unverifiedDigestOf } from './headers.js'
import { cacheName, putFile, readFile, readStored } from './storage.js'

export interface StoreOptions {
  /** The builds that are stored whole, oldest first. It may be among them. */
  readonly stored: readonly Build[]
  /** The caches that other builds' installs left unfinished. */
  readonly unfinished?: readonly string[]
  /** Whether the files that its cache holds are looked over too. */
  readonly renews?: boolean
  /** The URLs of files not to ask for. */
  readonly skips?: readonly string[] | undefined
  readonly signal?: AbortSignal
  readonly onProgress?: (progress: BuildProgress) => void
}

export interface Stored {
  /** How many files its cache lacked, and now has. */
  readonly count: number
  /** The URLs of the files that the host lacks, and no page needs. */
  readonly missing: readonly string[]
  /** Whether a file came that only the host's word ties to this build. */
  readonly tookUnverified: boolean
}

/** Of the six connections that HTTP/1.1 has for a host, the page keeps some. */
const PARALLEL_DOWNLOADS = 3
const CODE_EXTENSIONS = ['js', 'mjs', 'cjs', 'css', 'wasm']

/** Stores what the build's cache lacks. A failure names its file, and has that file's error as its `cause`. */
export async function storeBuild(build: Build, options: StoreOptions): Promise<Stored> {
  const { stored, unfinished = [], renews, skips = [], signal, onProgress } = options
  const cache = await caches.open(cacheName(build.id))
  const present = new Set((await cache.keys()).map(({ url }) => url))
  const isPresent = (file: BuildFile): boolean => storedUrls(file).every((url) => present.has(url))
  const files: BuildFile[] = [...build.files.values()]
  const wanted = files.filter((file) => (renews || !isPresent(file)) && !skips.includes(file.url))
  const sample = chooseSamplePage(wanted, stored)
  const queue = wanted.filter((file) => file !== sample)
  const known = [build, ...stored].flatMap((each) => [...each.files.values()])
  const newestFirst = [...stored.filter(({ id }) => id === build.id), ...[...stored].reverse()]
  const advance = trackProgress(files, wanted, onProgress)
  const missing = [...skips]
  const failures: Error[] = []
  let count = 0
  let checkingHost: Promise<void> | undefined
  let pageHeaders: Headers | undefined

  /** A page's copy must have today's policies. Under `instant` the host never gets to correct them, so none will do. */
  function isReusable(file: BuildFile, copy: Response): boolean {
    if (file.isLive || unverifiedDigestOf(copy)) return false
    if (!file.page) return true
    return !build.manifest.instant && pageHeaders !== undefined && haveSamePolicies(copy.headers, pageHeaders)
  }

  async function fetchFile(file: BuildFile): Promise<Response> {
    const how = { known, signal, onBytes: (bytes: number) => advance(file, bytes) }
    const response = await download(file, how)
    if (file.page) pageHeaders ??= response.headers
    if (!unverifiedDigestOf(response) || file.isHashed || file.isLive) return response
    checkingHost ??= askHost().then((host) => checkStillDeployed(build, host?.build))
    await checkingHost
    return (await fetchPastCdn(file, response, newestFirst, how)) ?? response
  }

  async function store(file: BuildFile): Promise<void> {
    const copy = (await readFile(newestFirst, file)) ?? (await readUnfinished(unfinished, file))
    const response = copy && isReusable(file, copy) ? copy : await fetchFile(file)
    if (response !== copy || !isPresent(file)) await putFile(cache, file, response)
    if (!isPresent(file)) count++
  }

  async function storeOrNote(file: BuildFile): Promise<void> {
    try {
      await store(file)
    } catch (cause) {
      if (mayBeMissing(file, cause)) missing.push(file.url)
      else return void failures.push(new Error(`${file.url}: ${(cause as Error).message}`, { cause }))
    }
    advance(file, Infinity)
  }

  async function storeInTurn(): Promise<void> {
    while (queue.length > 0 && failures.length === 0) {
      await storeOrNote(queue.shift() as BuildFile)
    }
  }

  // One page goes first and alone, to show which policies the host sends today.
  if (sample) await storeOrNote(sample)
  await Promise.all(Array.from({ length: PARALLEL_DOWNLOADS }, storeInTurn))
  const [first] = failures
  if (first) throw new Error(failures.map(({ message }) => message).join('; '), { cause: first.cause })
  return { count, missing, tookUnverified: checkingHost !== undefined }
}

/** A file that differs might otherwise be a later build's. A host that names no build says nothing. */
export function checkStillDeployed({ id }: Build, onHost: string | undefined): void {
  if (onHost && onHost !== id) throw new WrongFile('the host has another build by now')
}

function mayBeMissing({ url, page, digest }: BuildFile, cause: unknown): boolean {
  // A live file that the build lacks has no digest. A host that lacks it too may give its fallback page.
  if (!digest) return cause instanceof MissingFile || cause instanceof WrongFile
  return cause instanceof MissingFile && !page && !CODE_EXTENSIONS.includes(extensionOf(url) ?? '')
}

/** One that has to be downloaded anyway, if there is one. */
function chooseSamplePage(files: readonly BuildFile[], stored: readonly Build[]): BuildFile | undefined {
  const pages = files.filter(({ page }) => page)
  const isNew = ({ url, digest }: BuildFile): boolean =>
    !stored.some((build) => build.files.get(url)?.digest === digest)
  return pages.find(isNew) ?? pages[0]
}

/** Such a cache has no manifest, so the bytes must tell. */
async function readUnfinished(names: readonly string[], file: BuildFile): Promise<Response | undefined> {
  for (const name of names) {
    const copy = await readStored(name, file.url)
    if (copy && file.digest === (await digestOf(await copy.clone().arrayBuffer()))) return copy
  }
  return undefined
}

/**
 * The build has changed the file, and the host gives the same edited bytes as before. Either it writes that file
 * itself, or a CDN still has the last build's. A URL that no CDN has seen tells which.
 */
async function fetchPastCdn(
  file: BuildFile,
  response: Response,
  stored: readonly Build[],
  how: DownloadOptions,
): Promise<Response | undefined> {
  const earlier = stored.find(({ files }) => (files.get(file.url)?.digest ?? file.digest) !== file.digest)
  const copy = earlier && (await readStored(cacheName(earlier.id), file.url))
  if (!copy || unverifiedDigestOf(copy) !== unverifiedDigestOf(response)) return undefined
  return download(file, how, `${file.url}?fetchcoil=${file.digest}`).catch(() => undefined)
}

/** Returns what is told how many bytes of a file have come. A second attempt at one takes nothing back. */
function trackProgress(
  files: readonly BuildFile[],
  left: readonly BuildFile[],
  onProgress: StoreOptions['onProgress'],
): (file: BuildFile, bytes: number) => void {
  const sizeOf = (some: readonly BuildFile[]): number => some.reduce((sum, { bytes = 0 }) => sum + bytes, 0)
  const total = sizeOf(files)
  const counts = new Map<BuildFile, number>()
  let loaded = total - sizeOf(left)
  onProgress?.({ loaded, total })
  return (file, bytes) => {
    const before = counts.get(file) ?? 0
    const now = Math.min(bytes, file.bytes ?? 0)
    if (now <= before) return
    counts.set(file, now)
    loaded += now - before
    onProgress?.({ loaded, total })
  }
}
