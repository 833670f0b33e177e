// Once a worker has begun to answer, it can give the request back to the browser in one way only: it redirects the
// request to its own URL, and leaves the second event alone. That shows as `redirected`, so it is a last resort.
import { isGetOrHead, isSafe } from '../../src/http/method.js'
import { withoutFragment } from '../../src/http/url.js'
import { isWebKit } from '../../src/runtime/detect.js'
import { randomId } from '../../src/runtime/random.js'
import { within } from '../../src/runtime/timers.js'
import { isForeign } from '../routing/request-kinds.js'

/** The second event follows within milliseconds, unless the page has given the request up. */
const LONGEST_GAP = 10_000
/** Chromium stops a worker whose event has not ended in five minutes. */
export const LONGEST_EVENT: number = 4 * 60_000
const RELAY_MARK = '#fetchcoil-relay-'

const allowed = new WeakSet<Request>()
const expected = new Set<{ readonly id: string }>()
const returned = new WeakSet<Request>()
const relayed = new Map<string, Promise<Response>>()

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

/** For a request that the worker has ended. Nobody should be waiting, but if the page is, a read is sent again. */
export function askAgain(request: Request): Response {
  return isSafe(request.method) && followsOurRedirect(request) ? redirectToSelf(request) : Response.error()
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

export function isRelayed({ url }: Request): boolean {
  return url.includes(RELAY_MARK)
}

/** The same redirect carries a slow request over to a new event. Not for a page, whose address would show the mark. */
export function relayIfSlow(request: Request, answering: Promise<Response>): Promise<Response> {
  if (!followsOurRedirect(request)) return answering
  return within(answering, LONGEST_EVENT, () => {
    const id = randomId()
    relayed.set(id, answering)
    return redirectToSelf(request, RELAY_MARK + id)
  })
}

/** If the worker was stopped in between, the request fails: a write must not be sent again. */
export async function continueRelay(request: Request): Promise<Response> {
  const [, id = ''] = request.url.split(RELAY_MARK)
  const answering = relayed.get(id)
  relayed.delete(id)
  return answering ? relayIfSlow(request, answering) : Response.error()
}
