import { isServiceWorker } from '../../runtime/detect.js'
import { type Lookup, selectorOf } from '../lookup/look-up.js'
import { isConditional } from '../policy/validation.js'
import { CONTEXT, EVERY_FIELD, USER } from '../policy/vary.js'
import type { CacheRequest } from '../request/cache-request.js'
import { namesUser } from '../request/visibility.js'
import { extendsLife } from '../rules/rule.js'
import type { ReleaseWaiters } from './in-flight.js'

export interface Collapsing {
  /** A like request has ended meanwhile, and may have stored the answer. */
  readonly lookAgain: boolean
  /** For a request that goes to the origin, to tell those that wait for it. */
  readonly release: ReleaseWaiters
}

/** A request waits again when its leader aborts, or fetched another variant. */
const MAX_WAITS = 3
const WANTS_FRESHER = ['no-cache', 'max-age', 'min-fresh']

export const NO_WAITERS: ReleaseWaiters = () => {}

/** RFC 9111 §4: waits for a like request that is under way, or else lets later ones wait for this one. */
export async function collapse(request: CacheRequest, lookup: Lookup, waits: number): Promise<Collapsing> {
  // The service worker names a time only where the browser's own cache cannot join like requests.
  const mayWait = !request.settings.host || request.call.options.timeout
  if (!mayWait || !isCollapsible(request)) return { lookAgain: false, release: NO_WAITERS }
  const id = await likenessOf(request, lookup)
  const release = request.inFlight.lead(id)
  if (release) return { lookAgain: false, release }
  const lookAgain = waits < MAX_WAITS && (await request.inFlight.wait(id, request.call))
  return { lookAgain, release: NO_WAITERS }
}

/** Lets later requests wait for this one. Gives nothing if a like request is under way. */
export async function lead(request: CacheRequest, lookup: Lookup): Promise<ReleaseWaiters | undefined> {
  return request.inFlight.lead(await likenessOf(request, lookup))
}

/** Whether the request wants the whole response, and would take one that another request has just stored. */
function isCollapsible({ call: { method, headers }, mode, directives, rule }: CacheRequest): boolean {
  return (
    method !== 'HEAD' &&
    // Then no answer is fresh for another request.
    (rule?.ttl !== 0 || Boolean(rule.staleWhileRevalidate)) &&
    (mode === 'default' || mode === 'force-cache') &&
    !headers.has('range') &&
    !isConditional(headers) &&
    !WANTS_FRESHER.some((name) => directives.has(name))
  )
}

/** The same text for requests that, as far as is known yet, one response would fit. */
async function likenessOf(request: CacheRequest, { variants }: Lookup): Promise<string> {
  const { key, log, rule, settings } = request
  // If visitors could share the last answer that a rule kept, they can wait for one another's next.
  const forVisitors = !isServiceWorker() && !namesUser(request) && variants[0]?.originSelector
  const known = (forVisitors || variants.flatMap(({ selector }) => selector)).map(([name]) => name)
  const names = extendsLife(rule) && !forVisitors ? [EVERY_FIELD] : settings.shared ? known : [USER, ...known]
  const selector = await selectorOf(request, [CONTEXT, ...names])
  // A value that is absent is left out, so the text stays the same as more names become known.
  return JSON.stringify([key, log.invalidatedAt(key), selector.filter(([, value]) => value !== null)])
}
