// Answers what a page asks for, where that is a file of its build.
import { discard } from '../../src/client/index.js'
import { parseCacheControl } from '../../src/http/cache-control.js'
import { readCacheStatus } from '../../src/http/cache-status.js'
import { mediaTypeOf } from '../../src/http/media-type.js'
import { formatContentRange, parseRange } from '../../src/http/range.js'
import { isServerFailure } from '../../src/http/status.js'
import { extensionOf } from '../../src/http/url.js'
import { within } from '../../src/runtime/timers.js'
import { isOverdue } from '../answer/slow-host.js'
import { type Build, fileUrl, findOwnPage, type StoredFile } from './build.js'
import { keepLiveCopy } from './live.js'
import type { Site } from './site.js'
import { answerWebWorker, startsWebWorker } from './web-workers.js'

/** Answers as the worker would with no precache. */
export type Next = () => Promise<Response>
type ReadStored = () => Promise<Response | undefined>

/** Whether a request other than a navigation may be for a file of a stored build. */
export function mayBeStored({ builds }: Site, request: Request): boolean {
  const url = fileUrl(request.url)
  // A check for connectivity, or for a new version.
  if (request.destination === '' && request.cache === 'no-store')
    return builds.own.files.get(url)?.isLive === true
  const known = builds.peek()
  if ((known ?? [builds.own]).some((build) => findIn(build, url, request))) return true
  if (known || extensionOf(url) === undefined) return false
  // An old tab's chunk may be the very request that starts the worker.
  const { origin } = new URL(url)
  return [...builds.own.files.keys()].some((own) => own.startsWith(`${origin}/`))
}

/** Gives a tab the file as it is in the tab's own build. */
export async function answerFile(site: Site, event: FetchEvent, next: Next): Promise<Response> {
  const { builds, timeout } = site
  const { request } = event
  const url = fileUrl(request.url)
  const own = builds.own.files.get(url)
  const file = own?.isHashed ? own : await findForTab(site, url, event)
  if (!file)
    return (await builds.list()).some(({ files }) => files.has(url)) ? fetchValidated(request) : next()

  const readStored: ReadStored = async () => {
    const stored = await builds.read(file, event)
    return stored && fitToRequest(request, stored)
  }
  const isFailure = ({ status }: Response): boolean =>
    isServerFailure(status) && (site.hidesServerFailures || file.isLive === true)

  if (file.url !== url) {
    // `/about` may as well be a route of the server's. The cache's copy of the page may be another build's.
    const isUnfit = (response: Response): boolean => isFailure(response) || isStalePage(response)
    const answering = orStored(next(), readStored, isUnfit)
    const late = isOverdue(answering, timeout).then(
      async (isLate) => (isLate && (await readStored())) || answering,
    )
    return Promise.race([answering, late])
  }
  if (file.isLive || isForHost(request, file)) {
    const asking = file.isLive ? keepLiveCopy(site, event, file, fetchValidated(request)) : fetch(request)
    const answering = orStored(asking, readStored, isFailure)
    return within(answering, timeout, async () => (await readStored()) ?? answering)
  }
  const stored = await readStored()
  if (!stored) return fetchValidated(request)
  return startsWebWorker(request) ? answerWebWorker(site, event, file, stored) : stored
}

/** A `fetch` that takes HTML finds a page by the same names as a navigation. */
function findIn(build: Build, url: string, { destination, headers }: Request): StoredFile | undefined {
  const takesPage = destination === '' && /^\*\/\*|text\/html/.test(headers.get('accept') ?? '*/*')
  return takesPage ? findOwnPage(build, url) : build.files.get(url)
}

async function findForTab(
  { builds, tabs }: Site,
  url: string,
  { request, clientId }: FetchEvent,
): Promise<StoredFile | undefined> {
  const all = await builds.list()
  const copies = all.flatMap((build) => findIn(build, url, request) ?? [])
  if (copies.every(({ digest, isHashed }) => isHashed && digest === copies[0]?.digest)) return copies[0]
  const { build = builds.own.id, isAhead } = (await tabs.find(clientId)) ?? {}
  const [first] = copies
  // A live file belongs to no build, so any tab may have the last copy.
  const live = first?.isLive ? first : undefined
  const its = isAhead ? undefined : copies.find((copy) => copy.build === build)
  return its && !its.isLive ? its : (live ?? its)
}

/** A query may ask for another size of an image, and a script that fetches past caches wants today's data. */
function isForHost(request: Request, { isHashed, page }: StoredFile): boolean {
  const { method, destination } = request
  const hasQuery = new URL(request.url).search !== ''
  if (method === 'HEAD') return true
  if (isHashed) return false
  if (destination === 'image') return hasQuery
  return destination === '' && (hasQuery || page !== undefined || goesPastCaches(request))
}

function goesPastCaches({ cache, headers }: Request): boolean {
  if (cache === 'reload' || cache === 'no-cache') return true
  const directives = parseCacheControl(headers.get('cache-control') ?? headers.get('pragma'))
  return directives.has('no-cache') || directives.has('no-store') || directives.get('max-age') === '0'
}

/** The host's answer, unless that fails or is unfit and the file is there. */
async function orStored(
  asking: Promise<Response>,
  readStored: ReadStored,
  isUnfit: (response: Response) => boolean,
): Promise<Response> {
  const response = await asking.catch(() => undefined)
  if (response && !isUnfit(response)) return response
  const stored = await readStored()
  if (stored) discard(response)
  return stored ?? response ?? Response.error()
}

function isStalePage({ headers }: Response): boolean {
  return mediaTypeOf(headers) === 'text/html' && readCacheStatus(headers)?.outcome === 'stale'
}

/** The browser's own cache may hold another build's copy. */
function fetchValidated(request: Request): Promise<Response> {
  // A changed copy of a media request loses its Range.
  const staysAsItIs =
    request.headers.has('range') || request.cache === 'no-store' || request.cache === 'reload'
  return staysAsItIs ? fetch(request) : fetch(request, { cache: 'no-cache' })
}

/** Media elements ask for ranges, and Safari plays nothing that ignores them. */
async function fitToRequest(request: Request, stored: Response): Promise<Response> {
  if (request.method === 'HEAD') {
    discard(stored)
    return new Response(null, { headers: stored.headers })
  }
  const range = parseRange(request.headers.get('range') ?? '', Number(stored.headers.get('content-length')))
  if (!range) return stored
  const part = (await stored.blob()).slice(range.start, range.end)
  const headers = new Headers(stored.headers)
  headers.set('content-range', formatContentRange(range))
  headers.set('content-length', `${part.size}`)
  return new Response(part, { status: part.size > 0 ? 206 : 416, headers })
}
