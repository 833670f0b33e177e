// What a browser's own cache does beyond RFC 9111, and what keeps a site whole. It is applied to each variant as it
// is stored and as it is read, so it also holds for what an earlier release stored.
import { expired, type Review } from '../../src/cache/host.js'
import type { VariantHead } from '../../src/cache/store/index.js'
import { parseCacheControl } from '../../src/http/cache-control.js'
import { mediaTypeOf } from '../../src/http/media-type.js'
import { parseContentRange } from '../../src/http/range.js'
import { namesFile } from '../../src/http/url.js'
import { isChromium } from '../../src/runtime/detect.js'
import type { WorkerCall } from '../intercepted.js'
import { isMedia } from '../routing/request-kinds.js'
import { belongsToEarlierUser } from '../store/personal.js'
import type { User } from '../store/user.js'
import { isDownload } from './download.js'

const SCRIPT_DESTINATIONS = ['script', 'worker', 'sharedworker', 'audioworklet', 'paintworklet']

export function createReview(user: User): Review {
  return (variant, { url, options }: WorkerCall) => {
    const headers = new Headers(variant.headers)
    const directives = parseCacheControl(headers.get('cache-control'))
    if (belongsToEarlierUser(variant, user.changedAt())) return 'the user has changed'
    if (variant.status >= 400 && !directives.has('max-age') && !headers.has('expires')) {
      return `status ${variant.status} needs a max-age`
    }
    const part = variant.status === 206 && parseContentRange(headers.get('content-range'))
    const isMediaPart = part && part.end - part.start < part.total && isMedia(options)
    if (isMediaPart && isChromium()) return "Chromium does not play our parts of a file among the network's"
    const isPage = options.mode === 'navigate'
    if (isPage && isDownload(headers)) return 'the response is a download'
    const misfit = !isPage && whyWrongType(variant, headers, url, options.destination)
    if (misfit) return misfit

    let { freshness } = variant
    if (/\bno-cache\b/i.test(headers.get('pragma') ?? '')) freshness = expired(freshness)
    // With no user named, whoever reads it offline may be someone else.
    const allowance = Math.max(freshness.staleIfError, freshness.staleWhileRevalidate)
    const isPastAllowance = Date.now() - variant.bornAt >= freshness.lifetime + allowance
    if (directives.has('private') && !user.isNamed() && isPastAllowance) {
      freshness = { ...freshness, mustRevalidate: true }
    }
    // A stale page asks for files that a deploy has deleted.
    return isPage ? { ...freshness, staleWhileRevalidate: 0 } : freshness
  }
}

/** Hosts answer a missing file with their fallback page, under the headers that the file would have had. */
function whyWrongType(
  { status }: VariantHead,
  headers: Headers,
  url: string,
  destination = '',
): string | undefined {
  const type = mediaTypeOf(headers)
  if (destination === '') return type === 'text/html' && namesFile(url) ? 'a page came for a file' : undefined
  if (status >= 400) return `status ${status} is no ${destination}`
  return type === '' || fitsDestination(type, destination) ? undefined : `${type} is no ${destination}`
}

function fitsDestination(type: string, destination: string): boolean {
  if (SCRIPT_DESTINATIONS.includes(destination)) return /(java|ecma)script$/.test(type)
  return destination === 'style' ? type === 'text/css' : type !== 'text/html'
}
