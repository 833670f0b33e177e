import { createHash } from 'node:crypto'
import { LOGIN_PAGE, redirectToLogin, sendHtml, showPortal } from '../support/outbox.js'

/** Faults that pass by themselves, so that no write is refused. */
export const PASSING_FAULTS = ['cut-before', 'cut-after', 'unavailable', 'slow', 'none', 'none', 'none']
export const REFUSING_FAULTS = [...PASSING_FAULTS, 'session-ends', 'portal', 'stored-error']

const showLogin = (_request, response) => sendHtml(response, LOGIN_PAGE)

/**
 * An origin that honours Idempotency-Key: a repeat is not applied again, gets 409 while the first is at work, gets
 * 422 if its bytes differ, and else gets the first result, even a 500. `pick(faults)` chooses the fault of each
 * request, until `isFaulty` is set to false. A session that has ended stays so until `isSignedIn` is set.
 */
export function createFaultyOrigin(pick, faults) {
  const keys = new Map()
  const counts = { cuts: 0, repeats: 0, logins: 0, portals: 0, replayedErrors: 0 }
  const origin = { applied: [], running: new Set(), counts, isFaulty: true, isSignedIn: true, handler }

  function handler(request, response) {
    if (request.url === '/login') return showLogin(request, response)
    const fault = origin.isFaulty ? pick(faults) : 'none'
    if (fault.startsWith('cut')) counts.cuts++
    if (fault === 'cut-before') return response.destroy()
    if (fault === 'unavailable') return response.writeHead(pick([401, 429, 500, 503])).end()
    if (fault === 'portal') {
      counts.portals++
      return showPortal(request, response)
    }
    if (fault === 'session-ends') origin.isSignedIn = false
    if (origin.isSignedIn) return answerOnce(request, response, fault)
    counts.logins++
    return pick([showLogin, redirectToLogin])(request, response)
  }

  function answerOnce(request, response, fault) {
    const key = request.headers['idempotency-key']
    const digest = createHash('sha256').update(request.url).update(request.body).digest('hex')
    if (keys.has(key)) return replay(keys.get(key), digest, response)
    const record = { digest, status: undefined }
    keys.set(key, record)
    const name = request.url.split('/').pop()
    origin.running.add(name)
    const finish = () => {
      origin.running.delete(name)
      record.status = fault === 'stored-error' ? 500 : 200
      if (record.status === 200) origin.applied.push(name)
      return fault === 'cut-after' ? response.destroy() : response.writeHead(record.status).end()
    }
    return fault === 'slow' ? setTimeout(finish, pick([50, 150, 300])) : finish()
  }

  function replay(earlier, digest, response) {
    counts.repeats++
    if (earlier.digest !== digest) return response.writeHead(422).end()
    if (!earlier.status) return response.writeHead(409).end()
    if (earlier.status === 500) counts.replayedErrors++
    return response.writeHead(earlier.status, { 'idempotent-replayed': 'true' }).end()
  }

  return origin
}
