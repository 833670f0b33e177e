import { discard } from '../../client/index.js'
import { parseHttpDate } from '../../http/date.js'
import { isBrowser } from '../../runtime/detect.js'
import { abortable } from '../../runtime/signals.js'
import type { Lookup } from '../lookup/look-up.js'
import { confirms, preconditionsFor } from '../policy/validation.js'
import type { CacheRequest } from '../request/cache-request.js'
import { mayGetOthersData } from '../request/visibility.js'
import type { Result } from '../respond/result.js'
import type { Judged } from '../rules/judge.js'
import { removeVariants } from '../save/update-entry.js'
import type { Variant } from '../store/index.js'
import { rootOfUrl } from '../store/membership.js'
import { completePart } from './complete-part.js'
import { fallBackOnError, fallBackOnStatus } from './fall-back.js'
import { type Answer, send, sendUnlessRedirected, validatingMode } from './send.js'

/** The origin's answer, or what the store gives in place of one that failed. */
export type Forwarded = Answer | { readonly fallback: Result }

/** Takes a GET or a HEAD to the origin, and asks for no more than the store lacks. */
export async function forward(request: CacheRequest, { candidate, selected }: Lookup): Promise<Forwarded> {
  if (!candidate) return sendMiss(request, selected[0])
  const validated = await validateOrFallBack(request, candidate)
  if (validated) return validated
  // The URL now redirects, so what is stored for it no longer holds. Under a ttl it stays: this may be a login.
  if (request.rule?.ttl === undefined) removeVariants(request, selected)
  return send(request)
}

/** `unfit` is a variant that the request selected, and that cannot answer it. */
async function sendMiss(request: CacheRequest, unfit: Variant | undefined): Promise<Answer> {
  const { log, key, mode, rule } = request
  if (unfit?.status === 206 && mode !== 'reload') return completePart(request, unfit)
  // The browser's own cache, or the worker's, may still hold what was invalidated here.
  const mayLingerBehind = rule?.groups !== undefined || (!unfit && log.mayHaveDropped(key))
  if (!mayLingerBehind) {
    const answer = await send(request)
    if (!mayBeDroppedCopy(request, answer)) return answer
    discard(answer.response)
  }
  return send(request, [], validatingMode(mode))
}

/** `Date` counts whole seconds. */
const DATE_PRECISION = 1000

/** The browser's own cache knows no groups, and may hold a member that this cache has never seen. */
function mayBeDroppedCopy(
  request: CacheRequest,
  { response: { headers }, sentAt, receivedAt }: Answer,
): boolean {
  const { call, log, key, url, mode, rule, settings } = request
  const mayBeCopy =
    isBrowser() && call.method === 'GET' && validatingMode(mode).cache && rule?.ttl === undefined
  if (!mayBeCopy || !headers.has('cache-groups') || mayGetOthersData(request)) return false
  if (/no-(store|cache)/.test(headers.get('cache-control') ?? '')) return false
  const member = { headers: [...headers], root: rootOfUrl(url) }
  const droppedAt = log.invalidatedAt(key, member) || settings.host?.groupDroppedAt()
  const date = parseHttpDate(headers.get('date')) ?? 0
  // By two clocks that agree, it was made for this request.
  return Boolean(droppedAt && !(date > Math.max(droppedAt, sentAt - DATE_PRECISION) && date <= receivedAt))
}

/** Gives nothing if the URL now redirects. */
async function validateOrFallBack(request: CacheRequest, stored: Judged): Promise<Forwarded | undefined> {
  try {
    const answer = await validate(request, stored)
    if (!answer) return undefined
    const fallback = fallBackOnStatus(request, stored, answer.response.status)
    if (!fallback) return answer
    discard(answer.response)
    return { fallback }
  } catch (error) {
    const fallback = fallBackOnError(request, stored, error)
    if (!fallback) throw error
    return { fallback }
  }
}

/** The request, with what must be noted before it leaves for the origin if its answer is to be stored. */
export async function beginFetch(request: CacheRequest, { variants }: Lookup): Promise<CacheRequest> {
  const { call, store, key, onStoreError } = request
  const beginning = store.begin(key, onStoreError)
  return { ...request, seen: variants, labels: beginning && (await abortable(beginning, call.signal)) }
}

/** RFC 9111 §4.3.1: asks the origin whether a variant still holds. Gives nothing if the URL now redirects. */
async function validate(request: CacheRequest, stored: Judged): Promise<Answer | undefined> {
  // With no lifetime here, the browser's own cache is the better judge: it sees the hidden fields.
  if (request.crossOrigin && !stored.freshness.lifetime) return sendUnlessRedirected(request, [])
  // Conditions from script would cost another origin a preflight.
  if (request.crossOrigin || request.call.method !== 'GET') return sendUnconditionally(request)

  // A careless origin has one validator for every user's answer, and a 304 would make another's this one's.
  if (request.rule?.ttl !== undefined && !stored.isByRule) return sendUnconditionally(request)

  const headers = new Headers(stored.headers)
  const conditions = preconditionsFor(headers)
  if (conditions.length === 0) return sendUnconditionally(request)
  const answer = await sendUnlessRedirected(request, conditions)
  if (answer?.response.status !== 304) return answer
  if (confirms(answer.response.headers, headers)) return { ...answer, confirmed: true }
  return sendUnconditionally(request)
}

function sendUnconditionally(request: CacheRequest): Promise<Answer | undefined> {
  return sendUnlessRedirected(request, [], validatingMode(request.mode))
}
