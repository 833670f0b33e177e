import {
  describeRequest,
  discard,
  type HeaderValues,
  type HttpError,
  mergeHeaders,
  type RequestLine,
  type RequestOptions,
  readSettingsOf,
  requestOf,
  setupOf,
  toHttpError,
} from '../client/index.js'
import { isHarmlessHeader } from '../http/secrets.js'
import { resolveUrl, withoutFragment } from '../http/url.js'
import { check, checkFunctions } from '../runtime/check.js'
import { isWorkerd } from '../runtime/detect.js'
import { answerOf } from '../runtime/signals.js'
import { keyOfPage, type NextPage, nextLinkOf, type Page, pageAfter } from './next-page.js'

export interface PaginateOptions {
  /** Gives the next page's address or cursor, or nothing after the last. Default: the target of `Link: rel=next`. */
  next?: NextPage | undefined
}

type Fetcher<Init> = (url: string, init: Init) => Response | Promise<Response>

/** The responses of a list's pages. Each is asked for when its loop is ready for it. */
export function paginate<Init = RequestInit>(
  client: Fetcher<Init>,
  url: string | URL,
  options?: NoInfer<Init> & PaginateOptions,
): AsyncIterableIterator<Response> {
  const { next, ...init } = (options ?? {}) as PaginateOptions & PageOptions
  check(typeof client === 'function', 'paginate client', 'a client or a fetch function')
  check(typeof url === 'string' || url?.href, 'paginate url', 'text or a URL')
  checkFunctions('paginate', { next })
  return pagesOf(client as Fetcher<PageOptions>, String(url), init, next)
}

async function* pagesOf(
  client: Fetcher<PageOptions>,
  first: string,
  init: PageOptions,
  next: NextPage | undefined,
): AsyncGenerator<Response, undefined> {
  const options = { ...setupOf(client)?.options, ...init }
  const seen = new Set<string>()
  let home: Home | undefined
  /** The body that came last, when the next page is asked for in the very same way. */
  let repeated: string | undefined
  for (let page: Page | undefined = { url: first }; page; ) {
    const own = home ? optionsForPage(init, page, home) : init
    const answer = client(page.url, seen.has(keyOfPage(page)) ? pastCaches(own) : own)
    const response = await answer
    const request = requestOf(answer) ?? { method: init.method, url: addressAskedFor(page.url, response) }
    if (!response.ok) throw await reportedError(request, response)

    const arrived: Page = { ...page, url: response.url || withoutFragment(request.url) }
    // A redirect, or the client's own query, may have led back to an earlier page.
    if (repeated !== undefined || seen.has(keyOfPage(arrived))) {
      const body = await (page.isByCursor ? response.clone() : response).text()
      const isNewPage = page.isByCursor && repeated !== undefined && body !== repeated
      if (!isNewPage) {
        discard(response)
        if (page.isByCursor) throw new TypeError(`${describeRequest(request)} ${SAME_PAGE}`)
        if (body === repeated) return void console.warn(`fetchcoil: ${describeRequest(request)} ${SAME_BODY}`)
        if (repeated !== undefined) throw new TypeError(`${describeRequest(request)} ${SAME_ADDRESS}`)
        // Only a second answer tells a link back from an address that gives a new page each time.
        repeated = body
        seen.add(keyOfPage(page))
        continue
      }
    }
    home ??= homeOf(request.url, response)
    const keys: string[] = [keyOfPage(page), keyOfPage(arrived)]
    for (const key of keys) seen.add(key)

    // The loop's body, `next` and the check of a repeat may each need the page's body.
    const copy = next && response.clone()
    const spare = next && response.clone()
    try {
      yield response
      const target = copy ? await answerOf(next(copy), init.signal ?? undefined) : nextLinkOf(response)
      page = pageAfter(arrived, target, options)
      if (!page) return
      const takesJson = page.json === undefined || init.json !== undefined || requestOf(answer)
      check(takesJson, 'paginate client', 'a client, for a cursor in json')
      repeated = keys.includes(keyOfPage(page)) ? await spare?.text() : undefined
    } finally {
      discard(copy)
      discard(spare)
    }
  }
}

// Going on would never end where a last page links to itself and has the time in it.
const SAME_ADDRESS =
  'was read before, but gave another body: if the server keeps one cursor for all pages, have next return { query } or { json }'
const SAME_PAGE = 'repeats a page: have next return nothing after the last'
// Servers end a list with a link to a page that was read. Nothing tells that from a scroll with two equal pages.
const SAME_BODY =
  'gave the same body twice, so paginate() ended: have next return nothing after the last page'

/** A stored answer would pass for the server's repeat. workerd refuses `cache` before a compatibility date. */
function pastCaches(options: PageOptions): PageOptions {
  return isWorkerd() && !('cache' in Request.prototype) ? options : { ...options, cache: 'no-store' }
}

async function reportedError(request: RequestLine, response: Response): Promise<HttpError> {
  const error = await toHttpError(request, response)
  readSettingsOf(response).report?.(error)
  return error
}

/** For a `fetch` that does not say. It may have put a relative address under a base of its own. */
function addressAskedFor(url: string, response: Response): string {
  return (!response.redirected && response.url) || (resolveUrl(url)?.href ?? url)
}

type PageOptions = RequestOptions

/** A client's headers, query and `auth()` go only to the origin of `baseUrl`, and no HTTP URL is on this one. */
const NO_ORIGIN = 'none://paginate'

/** Where the first call was meant to go. */
interface Home {
  readonly origin: string | undefined
  /** Stands in for a base that is only a path, which a client cannot compare with a page's absolute address. */
  readonly baseUrl?: string | undefined
}

function homeOf(asked: string, response: Response): Home {
  const url = resolveUrl(asked)
  if (url || response.redirected) return { origin: url?.origin }
  // With no page to resolve the address by, the adapter has done so, as `stubFetch()` does.
  const origin = resolveUrl(response.url)?.origin
  return { origin, baseUrl: origin }
}

/** The first call's options, for a later page. */
function optionsForPage(first: PageOptions, { url, json }: Page, { origin, baseUrl }: Home): PageOptions {
  // The page's address is complete as it is.
  const { path, query, ...options } = json === undefined ? first : { ...first, json }
  if (new URL(url).origin === origin) return baseUrl ? { ...options, baseUrl } : options

  if ((options.body ?? options.json ?? options.form) !== undefined) {
    const request = describeRequest({ method: options.method, url })
    throw new TypeError(`${request} is the next page, but the first call's body may not go to another origin`)
  }
  const { headers } = options
  const harmless =
    typeof headers === 'function' ? async () => harmlessOf(await headers()) : harmlessOf(headers)
  return { ...options, headers: harmless, baseUrl: NO_ORIGIN }
}

function harmlessOf(headers: HeaderValues | undefined): HeaderValues {
  return Object.fromEntries([...mergeHeaders(new Map(), headers)].filter(([name]) => isHarmlessHeader(name)))
}
