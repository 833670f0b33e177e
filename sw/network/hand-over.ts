// Once a worker has begun to answer, it can give the request back to the browser in one way only: it redirects the
// request to its own URL, and leaves the second event alone. That shows as `redirected`, so it is a last resort.
import { isGetOrHead } from '../../src/http/method.js'
import { withoutFragment } from '../../src/http/url.js'
import { isWebKit } from '../../src/runtime/detect.js'
import { isForeign } from '../routing/request-kinds.js'

/** The second event follows within milliseconds, unless the page has given the request up. */
const LONGEST_GAP = 10_000

const allowed = new WeakSet<Request>()
const expected = new Set<{ readonly id: string }>()
const returned = new WeakSet<Request>()

function idOf({ method, destination, url }: Request): string {
  return `${method} ${destination} ${withoutFragment(url)}`
}

/** For a request that came through our own routing. Under a route of the user's, the second event would be ours too. */
export function allowHandOver(request: Request): void {
  allowed.add(request)
}

/** WebKit fails a request to another origin that a worker redirects. */
export function followsOurRedirect(request: Request): boolean {
  if (request.mode === 'navigate') return true
  return request.redirect === 'follow' && !(isWebKit() && isForeign(request))
}

export function canHandOver(request: Request): boolean {
  // WebKit drops the body at a worker's redirect.
  const staysWhole = isGetOrHead(request.method) || !isWebKit()
  return allowed.has(request) && followsOurRedirect(request) && staysWhole
}

/** The answer that has the browser make the request itself. */
export function handOver(request: Request): Response {
  const ticket = { id: idOf(request) }
  expected.add(ticket)
  setTimeout(() => expected.delete(ticket), LONGEST_GAP)
  return redirectToSelf(request)
}

/** A 307 keeps the method and the body. */
export function redirectToSelf(request: Request, fragment = ''): Response {
  return Response.redirect(withoutFragment(request.url) + fragment, 307)
}

/** Whether this is the second event of a hand-over. The first like request that asks is taken for that. */
export function isHandedOver(request: Request): boolean {
  if (returned.has(request)) return true
  const ticket = [...expected].find(({ id }) => id === idOf(request))
  if (!ticket) return false
  expected.delete(ticket)
  returned.add(request)
  return true
}
