import { isForCookies, isForCredentials } from '../../src/cache/host.js'
import type { VariantHead } from '../../src/cache/store/index.js'
import { parseCacheControl } from '../../src/http/cache-control.js'
import { mediaTypeOf } from '../../src/http/media-type.js'
import { isPublic } from '../../src/http/personal.js'

/** `Date` counts whole seconds. */
const DATE_PRECISION = 1000

/** Whether a response may have been made for one user. Cookies go unseen, so it is so unless something says not. */
export function mayBePersonal(variant: VariantHead): boolean {
  const headers = new Headers(variant.headers)
  const directives = parseCacheControl(headers.get('cache-control'))
  if (directives.has('private') || isForCredentials(variant)) return true
  if (!isForCookies(variant)) return false
  return !isPublic(headers, variant.freshness.lifetime > 0 && !variant.freshness.noCache)
}

/** Whether a response may be personal, and dates from before the user changed. */
export function belongsToEarlierUser(variant: VariantHead, changedAt: number): boolean {
  if (variant.requestedAt <= changedAt) return mayBePersonal(variant)
  if (variant.bornAt >= changedAt - DATE_PRECISION) return false
  // It was requested since, but it is older: the browser's own cache has given it.
  const headers = new Headers(variant.headers)
  const isPrivate = parseCacheControl(headers.get('cache-control')).has('private')
  return isPrivate || (mediaTypeOf(headers) === 'text/html' && mayBePersonal(variant))
}
