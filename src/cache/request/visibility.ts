// What a browser hides from script, and the safe side of each.
import type { Call } from '../../client/index.js'
import { isGetOrHead } from '../../http/method.js'
import { findContainer } from '../../runtime/abandoned-request.js'
import { isBrowser, isServiceWorker } from '../../runtime/detect.js'
import { hasCredentials } from '../policy/vary.js'

/** How a browser sends a request. Outside one, nothing is hidden and both are false. */
export interface Visibility {
  /** Most response fields are hidden, and a field that the cache added would cause a preflight. */
  readonly crossOrigin: boolean
  /** Cookies go along unseen. */
  readonly hiddenCookies: boolean
}

interface Asking {
  readonly call: Call
  readonly user?: string | undefined
}

/** What the URLs of this page's own origin start with. There is none outside a browser. */
export function findOwnRoot(): string | undefined {
  return isBrowser() ? `${globalThis.location?.origin}/` : undefined
}

export function visibilityOf({ url, options }: Call, ownRoot: string | undefined): Visibility {
  const { credentials } = options
  if (ownRoot === undefined) return { crossOrigin: false, hiddenCookies: false }
  const crossOrigin = !url.startsWith(ownRoot)
  return { crossOrigin, hiddenCookies: credentials === 'include' || (credentials !== 'omit' && !crossOrigin) }
}

/** The browser's own cache knows no users and ignores credentials, so it would answer with another's response. */
export function mayGetOthersData({ call, user }: Asking): boolean {
  return isBrowser() && isGetOrHead(call.method) && (user !== undefined || hasCredentials(call.headers))
}

/** Whether the request says whose it is, beyond a cookie that any visitor may have. */
export function namesUser({ call, user }: Asking): boolean {
  return user !== undefined || call.headers.has('authorization')
}

/** Whether this page's requests go to a service worker first. */
export function isBehindWorker(): boolean {
  return !isServiceWorker() && Boolean(findContainer()?.controller)
}

/** Across origins, a field that is not exposed looks the same as one that was not sent. */
export function mayHideVary({ crossOrigin }: Visibility, headers: Headers): boolean {
  return crossOrigin && !headers.has('vary')
}

/** Whether the browser's own cache may have held the response for any time. If it was not asked, the response is new. */
export function mayHideAge(request: Visibility & Asking, headers: Headers): boolean {
  if (!request.crossOrigin || headers.has('age') || headers.has('date')) return false
  return isGetOrHead(request.call.method) && !mayGetOthersData(request)
}

/** Why the requests that a response fits cannot be told from those that it does not, if that is so. */
export function whyUnselectable(
  visibility: Visibility & Asking,
  headers: Headers,
  vary: string[],
): string | undefined {
  if (visibility.hiddenCookies && mayHideVary(visibility, headers) && !namesUser(visibility)) {
    return 'the response may vary by cookie: name Vary in Access-Control-Expose-Headers'
  }
  if (!isBrowser()) return undefined
  const hidden = vary.find((name) => !visibility.call.headers.has(name) && mayBeAddedUnseen(name, visibility))
  return hidden && `the response varies by ${hidden}, which a browser hides from script`
}

/** A browser adds these after script has seen the request. HTTP authentication goes where cookies do, and a user stands for both. */
function mayBeAddedUnseen(field: string, { hiddenCookies, user }: Visibility & Asking): boolean {
  if (field === 'cookie' || field === 'authorization') return hiddenCookies && user === undefined
  return field === 'referer' || field.startsWith('sec-')
}
