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
  toHttpError,
} from '../client/index.js'
import { linkTarget } from '../http/link.js'
import { isHarmlessHeader } from '../http/secrets.js'
import { escapeHeaderUrl, isHttpUrl, resolveUrl, withoutFragment } from '../http/url.js'
import { check, checkFunctions } from '../runtime/check.js'
import { abortable } from '../runtime/signals.js'

export interface PaginateOptions {
  /** Gives the next page's address, or nothing after the last. Default: the target of `Link: rel=next`. */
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
  const seen = new Set<string>()
  let home: Home | undefined
  for (let url: string | undefined = first; url !== undefined && !seen.has(url); ) {
    const answer = client(url, home ? optionsForPage(init, url, home) : init)
    const response = await answer
    const request = requestOf(answer) ?? { method: init.method, url: addressAskedFor(url, response) }
    if (!response.ok) throw await reportedError(request, response)

    const address = response.url || withoutFragment(request.url)
    // A redirect, or the client's own query, has led back to an earlier page.
    if (seen.has(address)) return void discard(response)
    home ??= homeOf(request.url, response)
    seen.add(url).add(address)

    // The loop's body and `next` may both need the page's body.
    const copy = next ? response.clone() : undefined
    try {
      yield response
      url = await nextPageOf(copy ?? response, address, next, init.signal ?? undefined)
    } finally {
      discard(copy)
    }
  }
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

type Address = string | URL | null | undefined | false

/** It is given a copy of the page's response, whose body it may read. */
type NextPage = (response: Response) => Address | Promise<Address>

/** The absolute URL of the page after the one at `address`, if there is one. */
async function nextPageOf(
  response: Response,
  address: string,
  next: NextPage | undefined,
  signal: AbortSignal | undefined,
): Promise<string | undefined> {
  const target = next ? await abortable(Promise.resolve(next(response)), signal) : nextLinkOf(response)
  if (!target) return undefined
  check(
    typeof target === 'string' || target instanceof URL,
    "what paginate's next returns",
    'an address, or nothing',
  )
  const url = URL.canParse(target, address) ? new URL(target, address).href : ''
  if (isHttpUrl(url)) return withoutFragment(url)
  throw new TypeError(
    `${describeRequest({ url: address })} has a next page, but its address is not an HTTP URL`,
  )
}

function nextLinkOf({ headers }: Response): string | undefined {
  const target = linkTarget(headers.get('link'), 'next')
  return target && escapeHeaderUrl(target)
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
function optionsForPage(first: PageOptions, url: string, { origin, baseUrl }: Home): PageOptions {
  // The page's address is complete as it is.
  const { path, query, ...options } = first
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
