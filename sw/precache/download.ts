import { parseCacheControl } from '../../src/http/cache-control.js'
import { mediaTypeOf } from '../../src/http/media-type.js'
import { type BuildFile, digestOf, type PageTraits, wordsOf } from '../../src/protocol/manifest.js'
import { type Build, storedUrls } from './build.js'
import { cacheName, readFile } from './storage.js'

/** A browser ends an install after five minutes, and would not say which file had stalled. */
const TIME_LIMIT = 4 * 60_000
/** Of the six connections that HTTP/1.1 has for a host, the page keeps some. */
const PARALLEL_DOWNLOADS = 3

/** Stores what the build's cache lacks, from `others` if they have it, and counts that. A failure names its file. */
export async function storeBuild(build: Build, others: readonly Build[]): Promise<number> {
  const cache = await caches.open(cacheName(build.id))
  const present = new Set((await cache.keys()).map(({ url }) => url))
  const missing = [...build.files.values()].filter((file) =>
    storedUrls(file).some((url) => !present.has(url)),
  )
  const count = missing.length
  const known = [build, ...others].flatMap(({ manifest }) => manifest.files)
  const failures: string[] = []

  async function store(file: BuildFile): Promise<void> {
    const response = (await readFile(others, file)) ?? (await download(file, known))
    const [, folder] = storedUrls(file)
    if (folder) await cache.put(folder, response.clone())
    await cache.put(file.url, response)
  }

  async function storeInTurn(): Promise<void> {
    while (missing.length > 0 && failures.length === 0) {
      const file = missing.shift() as BuildFile
      await store(file).catch((error) => failures.push(`${file.url}: ${error.message}`))
    }
  }

  await Promise.all(Array.from({ length: PARALLEL_DOWNLOADS }, storeInTurn))
  if (failures.length > 0) throw new Error(failures.join('; '))
  return count
}

/** Fetches a file as the build made it, ready to store, or rejects with the reason. `known` are all builds' files. */
function download(file: BuildFile, known: readonly BuildFile[]): Promise<Response> {
  const signal = AbortSignal.timeout(TIME_LIMIT)
  // The page has just loaded many of the files, and the digest tells whether the browser's copy will do.
  // A host may write the user into a page, so that is asked for as nobody unless it takes a login.
  const first: RequestInit = file.page ? { cache: 'no-cache', credentials: 'omit' } : { cache: 'force-cache' }
  const fetchFrom = (url: string): Promise<Response> =>
    fetchVerified(url, file, known, { ...first, signal }).catch(() =>
      fetchVerified(url, file, known, { cache: 'reload', signal }),
    )
  const [, folder] = storedUrls(file)
  return fetchFrom(file.url).catch((error) => {
    // Some servers have a folder's page only under the folder's URL.
    if (!folder) throw error
    return fetchFrom(folder).catch(() => Promise.reject(error))
  })
}

async function fetchVerified(
  url: string,
  file: BuildFile,
  known: readonly BuildFile[],
  init: RequestInit,
): Promise<Response> {
  const response = await fetch(url, { ...init, priority: 'low' })
  const body = await response.arrayBuffer()
  if (file.digest === (await digestOf(body))) return toStored(file, response, body)
  // Hosts serve an error page under its own status.
  if (!response.ok && !url.endsWith(`/${response.status}.html`))
    throw new Error(`the host answered ${response.status}`)
  if (!(await isRewrittenPage(file, response, body, known))) {
    throw new Error(`the host's answer (${mediaTypeOf(response.headers)}) is not what the build made`)
  }
  const isPrivate = parseCacheControl(response.headers.get('cache-control')).has('private')
  if (isPrivate && init.credentials !== 'omit') throw new Error('the host made a private copy for this user')
  return toStored(file, response, body)
}

/** A new response, since one that was redirected cannot answer a navigation. The host's CSP and the like stay. */
function toStored({ isHashed }: BuildFile, response: Response, body: ArrayBuffer): Response {
  const headers = new Headers(response.headers)
  for (const name of ['content-encoding', 'vary']) headers.delete(name)
  headers.set('content-length', `${body.byteLength}`)
  // Or the browser would keep it in memory, and give it to a page of another build.
  if (!isHashed) headers.set('cache-control', 'no-cache')
  return new Response(body, { headers })
}

/** Whether `html` is this page as a host rewrote it, and not its fallback or an older copy: one of `others`. */
async function isRewrittenPage(
  file: BuildFile,
  response: Response,
  body: ArrayBuffer,
  others: readonly BuildFile[],
): Promise<boolean> {
  if (!file.page || mediaTypeOf(response.headers) !== 'text/html') return false
  const html = new TextDecoder().decode(body)
  const [digest, words] = await Promise.all([digestOf(body), digestOfWords(html)])
  const hasOtherWords = words !== file.page.words && others.some(({ page }) => page?.words === words)
  return hasMentions(file.page, html) && !hasOtherWords && !others.some((other) => other.digest === digest)
}

export async function hasWords({ words }: PageTraits, html: string): Promise<boolean> {
  return words === (await digestOfWords(html))
}

export function hasMentions({ mentions }: PageTraits, html: string): boolean {
  return mentions.every((mention) => html.includes(mention))
}

function digestOfWords(html: string): Promise<string> {
  return digestOf(wordsOf(html).join(''))
}
