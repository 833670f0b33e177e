// Script cannot see cookies, so a response may have been made for one user unless something says not.
import { parseCacheControl, parseSeconds } from './cache-control.js'
import { mediaTypeOf } from './media-type.js'

const SITE_FILE_TYPE = /^(text\/css|font\/.*|.*(java|ecma)script|application\/(wasm|.*font.*))$/

/** Whether the response to a request that had cookies may be personal, by its headers alone. */
export function mayBePersonalFile(headers: Headers): boolean {
  const directives = parseCacheControl(headers.get('cache-control'))
  return directives.has('private') || !isPublic(headers, Boolean(parseSeconds(directives.get('max-age'))))
}

export function isPublic(headers: Headers, hasLifetime: boolean): boolean {
  const directives = parseCacheControl(headers.get('cache-control'))
  if (['public', 's-maxage', 'immutable'].some((name) => directives.has(name))) return true
  // A script that a server writes for each user has no lifetime. An image may be anyone's.
  return hasLifetime && SITE_FILE_TYPE.test(mediaTypeOf(headers))
}
