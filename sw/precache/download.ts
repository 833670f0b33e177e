// Fetches one file of a build, and judges whether the host's answer may stand for it.
import { parseCacheControl } from '../../src/http/cache-control.js'
import { mediaTypeOf } from '../../src/http/media-type.js'
import { mayPass } from '../../src/http/status.js'
import { type BuildFile, digestOf, type PageTraits, wordsOf } from '../../src/protocol/manifest.js'
import { joinSignals } from '../../src/runtime/signals.js'
import { relay } from '../../src/runtime/streams.js'
import { storedUrls } from './build.js'
import { toStored } from './headers.js'

/** The host has no copy of the file that may be stored. */
export class MissingFile extends Error {}
/** The host gave something else in the file's place. */
export class WrongFile extends Error {}

export interface DownloadOptions {
  /** The files of all builds, this one's too. */
  readonly known: readonly BuildFile[]
  readonly signal?: AbortSignal | undefined
  /** Hears how many bytes an attempt has received. */
  readonly onBytes?: (count: number) => void
}

/** A browser ends an install after five minutes, and would not say which file had stalled. */
const TIME_LIMIT = 4 * 60_000
const HTML_START = /^\s*<(!doctype html|html)\b/i

/** Gives the file ready to store, or rejects with the reason. It is fetched from `url`, by default its own. */
export function download(
  file: BuildFile,
  options: DownloadOptions,
  url: string = file.url,
): Promise<Response> {
  const signal = joinSignals(options.signal, AbortSignal.timeout(TIME_LIMIT))

  function fetchFrom(address: string): Promise<Response> {
    const attempt = (init: RequestInit): Promise<Response> =>
      fetchChecked(address, file, { ...init, signal }, options)
    // A host may write the user into a file, so it is asked as nobody unless that takes a login.
    const fromHost = (cache: RequestCache): Promise<Response> =>
      attempt({ cache, credentials: 'omit' }).catch(() => attempt({ cache: 'reload' }))
    if (file.page || file.isLive) return fromHost('no-cache')
    // The page has just loaded many of the files, and the digest tells whether the browser's copy will do.
    return attempt({ cache: 'force-cache' }).catch(() => fromHost('reload'))
  }

  const [, folder] = storedUrls(file)
  return fetchFrom(url).catch((error) => {
    // Some servers have a folder's page only under the folder's URL.
    if (!folder) throw error
    return fetchFrom(folder).catch(() => Promise.reject(error))
  })
}

async function fetchChecked(
  url: string,
  file: BuildFile,
  init: RequestInit,
  { known, onBytes }: DownloadOptions,
): Promise<Response> {
  const response = await fetch(url, { ...init, priority: 'low' })
  const { status, headers } = response
  const body = await readCounting(response, onBytes)
  const digest = await digestOf(body)
  if (digest === file.digest) return toStored(file, headers, body, digest)
  if (init.cache === 'force-cache') throw new WrongFile("the browser's copy is not what the build made")

  // Hosts serve an error page under its own status.
  if (!response.ok && !url.endsWith(`/${status}.html`)) {
    const Failure = mayPass(status) || status === 401 ? Error : MissingFile
    throw new Failure(`the host answered ${status}`)
  }
  const fits = file.page
    ? await isRewrittenPage(file, headers, body, known)
    : mayBeEdited(file, headers, body)
  if (!fits) throw new WrongFile(`the host's answer (${mediaTypeOf(headers)}) is not what the build made`)
  if (
    !file.isLive &&
    known.some((other) => other.digest === digest && (other.page || other.url === file.url))
  ) {
    throw new WrongFile("the host's answer is an earlier build's copy, or another page")
  }
  const isPrivate = parseCacheControl(headers.get('cache-control')).has('private')
  if (isPrivate && init.credentials !== 'omit' && !file.isHashed) {
    throw new MissingFile('the host made a private copy for this user')
  }
  return toStored(file, headers, body, digest)
}

function readCounting(response: Response, onBytes: DownloadOptions['onBytes']): Promise<ArrayBuffer> {
  if (!response.body || !onBytes) return response.arrayBuffer()
  let count = 0
  const counted = relay(response.body, {
    onChunk({ value }) {
      count += value?.length ?? 0
      onBytes(count)
    },
  })
  return new Response(counted).arrayBuffer()
}

/** Whether this may be the file as a host or a later step of the build edited it, and not a fallback or login page. */
export function mayBeEdited(file: BuildFile, headers: Headers, body: ArrayBuffer): boolean {
  // An upload that is under way may show as an empty file.
  if (body.byteLength === 0) return Boolean(file.isLive)
  return (
    mediaTypeOf(headers) !== 'text/html' && !HTML_START.test(new TextDecoder().decode(body.slice(0, 256)))
  )
}

/** Whether this is the page as a host rewrote it, and not its fallback or an older copy: one of `known`. */
async function isRewrittenPage(
  { url, page, isLive }: BuildFile,
  headers: Headers,
  body: ArrayBuffer,
  known: readonly BuildFile[],
): Promise<boolean> {
  if (!page || mediaTypeOf(headers) !== 'text/html') return false
  const html = new TextDecoder().decode(body)
  const words = await digestOfWords(html)
  const others = isLive ? known.filter((other) => other.url !== url) : known
  const hasOtherWords = words !== page.words && others.some((other) => other.page?.words === words)
  return (isLive || hasMentions(page, html)) && !hasOtherWords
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
