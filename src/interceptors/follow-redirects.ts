import type { Interceptor } from '../core/internal.js'
import { canFollow, checkIntegrityAfter, follow, MAX_REDIRECTS } from '../core/internal.js'
import { isHarmlessHeader } from '../http/secrets.js'
import { check, checkNumbers, warnOfUnread } from '../runtime/check.js'

/** Follows redirects in script, so that they are counted and each hop passes the interceptors further in. */
export function followRedirects(options: { max?: number | undefined } = {}): Interceptor {
  check(typeof options === 'object', 'followRedirects options', 'an object')
  const { max = MAX_REDIRECTS, ...unread } = options
  warnOfUnread('followRedirects()', unread)
  checkNumbers('followRedirects', { max })

  return function followRedirects(call, next) {
    if (!canFollow(call)) return next(call)
    return checkIntegrityAfter(call, (first) => follow(first, next, { max, mayCross: isHarmlessHeader }))
  }
}
