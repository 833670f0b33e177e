import {
  aroundRequests,
  type Call,
  discard,
  type Interceptor,
  type ResponseIdentity,
} from '../../client/index.js'
import { isEncoded } from '../../http/body-length.js'
import { isQuery } from '../../http/method.js'
import { READ_MARK } from '../../http/read-mark.js'
import { withoutFragment } from '../../http/url.js'
import { isBrowser, isServiceWorker } from '../../runtime/detect.js'
import { hasCredentials } from '../policy/vary.js'
import type { CacheMode, CacheRequest } from '../request/cache-request.js'
import { isBehindWorker, mayGetOthersData } from '../request/visibility.js'
import { RULE_OPTIONS } from '../rules/rule.js'
import { type BodyEnd, watchBodyEnd } from './connection-ends.js'

/** What came back from the steps behind the cache. */
export interface Answer {
  readonly response: Response
  /** The request's fields as they reached the adapter. */
  readonly sent: Headers
  readonly sentAt: number
  readonly receivedAt: number
  /** Once the body has been read: what ended it, if the runtime shows that. */
  bodyEnd(): BodyEnd | undefined
  /** Set when the response is a 304 that confirms the stored one. */
  readonly confirmed?: boolean
}

export type Sendable = Pick<CacheRequest, 'call' | 'next' | 'mode' | 'rule' | 'user' | 'labels'> &
  Partial<Pick<CacheRequest, 'log'>>
type Fields = [name: string, value: string][]
type Options = Call['options']

/** Outside a browser, a cache mode only stands for a field. */
const CONTROL_FOR_MODE: Partial<Record<CacheMode, string>> = { reload: 'no-cache', 'no-cache': 'max-age=0' }
const ANSWERS_TO_CONDITIONS = [206, 304, 416]
/** They stay among the options, for an `auth()` or a second cache behind this one. */
const NOT_FOR_THE_ADAPTER = ['waitUntil', ...RULE_OPTIONS]

/** Passes the call on, with `conditions` in place of its own. */
export async function send(request: Sendable, conditions: Fields = [], overrides?: Options): Promise<Answer> {
  const { call, next } = request
  const headers = headersToSend(request, conditions)
  let sent = headers
  const emit: Call['emit'] = (event) => {
    if (event.type === 'attempt') sent = event.call.headers
    call.emit(event)
  }
  const options = optionsToSend(request, overrides)
  const endOf = isServiceWorker() ? undefined : watchBodyEnd()
  const sentAt = Date.now()
  // Or `dedupe()` would give it the answer to a read from before an invalidation, or to the last user's.
  const circumstances = [call.circumstances, request.user, request.log?.count(), request.labels]
  const outgoing = { ...call, headers, options, withheldOptions: NOT_FOR_THE_ADAPTER, circumstances, emit }
  const response = await next(isServiceWorker() ? outgoing : withReadMark(outgoing, request, overrides))
  return { response, sent, sentAt, receivedAt: Date.now(), bodyEnd: () => endOf?.(response.url || call.url) }
}

/** `send` for conditions that hold for this URL alone. Gives nothing if the URL now redirects. */
export async function sendUnlessRedirected(
  request: CacheRequest,
  conditions: Fields,
  overrides?: Options,
): Promise<Answer | undefined> {
  // A browser would take the conditions along to another origin, and preflight there.
  // And a redirect that it may not follow, as to a login, would look like a network that is down.
  const stopsShort = isBrowser() && request.call.options.redirect !== 'manual'
  const answer = await send(
    request,
    conditions,
    stopsShort ? { ...overrides, redirect: 'manual' } : overrides,
  )
  const { type, redirected, status } = answer.response
  const hasStopped = stopsShort && type === 'opaqueredirect'
  const isAboutAnotherUrl = redirected && conditions.length > 0 && ANSWERS_TO_CONDITIONS.includes(status)
  if (!hasStopped && !isAboutAnotherUrl) return answer
  discard(answer.response)
  return undefined
}

/** The options that have the caches behind this one validate what they hold. A browser does that with no preflight. */
export function validatingMode(mode: string | undefined): Options {
  return mode === 'default' || mode === 'force-cache' ? { cache: 'no-cache' } : {}
}

/** Whether fetch left the body compressed, as Deno does for a request with `Range`. */
export function isStillEncoded(response: Response & Pick<ResponseIdentity, 'isLeftEncoded'>): boolean {
  return response.isLeftEncoded === true && response.status !== 304 && isEncoded(response.headers)
}

function headersToSend({ call, mode }: Sendable, conditions: Fields): Headers {
  const headers = new Headers(call.headers)
  let control = isBrowser() ? undefined : CONTROL_FOR_MODE[mode]
  if (conditions.length > 0) {
    headers.delete('if-none-match')
    headers.delete('if-modified-since')
    for (const [name, value] of conditions) headers.set(name, value)
    // To a conditional request without Cache-Control, fetch adds no-cache, and Express then never answers 304.
    control = 'max-age=0'
  }
  if (control && !headers.has('cache-control')) headers.set('cache-control', control)
  return headers
}

function optionsToSend(request: Sendable, overrides: Options | undefined): Options {
  const { call, mode, rule } = request
  // A ttl counts from the arrival, which must not be one from the browser's own cache.
  const options = { ...call.options, ...(rule?.ttl !== undefined && validatingMode(mode)), ...overrides }
  // workerd throws on most modes.
  if (!isBrowser() && mode !== 'no-store') delete options.cache
  if (!mayGetOthersData(request)) return options
  // Past a worker, which keeps users apart itself if it is ours, the browser's cache must at least validate.
  return isBehindWorker() ? { ...options, ...validatingMode(mode) } : { ...options, cache: 'no-store' }
}

/** Unmarked, our worker would take a query for a write, and would not answer a read that has a credential. */
function withReadMark(call: Call, { mode, rule }: Sendable, overrides: Options | undefined): Call {
  if (!isBrowser() || !isBehindWorker()) return call
  const isPlainRead =
    call.method === 'GET' && mode === 'default' && !overrides?.cache && rule?.ttl === undefined
  const needsMark = isQuery(call) || (isPlainRead && hasCredentials(call.headers))
  return needsMark ? aroundRequests(call, addReadMark) : call
}

const addReadMark: Interceptor = (call, next) => next({ ...call, url: withoutFragment(call.url) + READ_MARK })
