// Chromium stops a worker whose event has not ended in five minutes. So before then a slow request is redirected to
// itself, and its new event goes on waiting for the same answer. The origin sees one request.
import { randomId } from '../../src/runtime/random.js'
import { followsOurRedirect, redirectToSelf } from './hand-over.js'

export const LONGEST_EVENT: number = 4 * 60_000

const MARK = '#fetchcoil-relay-'
const awaited = new Map<string, Promise<Response>>()

export function isRelayed({ url }: Request): boolean {
  return url.includes(MARK)
}

/** Settles as `answering` does, or with the redirect that carries it over. Not for a page, whose address would show. */
export function relayIfSlow(request: Request, answering: Promise<Response>): Promise<Response> {
  if (!followsOurRedirect(request)) return answering
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => {
      const id = randomId()
      awaited.set(id, answering)
      resolve(redirectToSelf(request, MARK + id))
    }, LONGEST_EVENT)
    answering.then(resolve, reject).then(() => clearTimeout(timer))
  })
}

/** If the worker was stopped in between, the request fails: a write must not be sent again. */
export async function continueRelay(request: Request): Promise<Response> {
  const [, id = ''] = request.url.split(MARK)
  const answering = awaited.get(id)
  awaited.delete(id)
  return answering ? relayIfSlow(request, answering) : Response.error()
}
