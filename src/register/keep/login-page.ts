// A login, a captive portal and a host's fallback all answer 200, with a page that nobody asked for.
import { mediaTypeOf } from '../../http/media-type.js'
import { namesFile, redactUrl } from '../../http/url.js'

/** In characters. An article may have a form for signing in too, but it has more to read. */
const LONGEST_LOGIN_TEXT = 1000
const PASSWORD_FIELD = /<input\s[^<>]*type\s*=\s*["']?password/i
const MARKUP = /<(script|style)\b.*?(<\/\1|$)|<[^<>]*>|\s/gis

/** Why a response, whose body begins with `start`, is a page in the place of what `url` names. */
export function whyAnotherPage(url: string, response: Response, start: Uint8Array): string | undefined {
  if (!['text/html', 'application/xhtml+xml'].includes(mediaTypeOf(response.headers))) return undefined
  if (response.redirected && pageOf(response.url) !== pageOf(url)) {
    return `it redirects to the page ${redactUrl(response.url)}, which may be a login page`
  }
  if (namesFile(url)) return 'the server answered with a page, which may be a login page'
  const html = new TextDecoder().decode(start)
  const isLogin = PASSWORD_FIELD.test(html) && html.replace(MARKUP, '').length < LONGEST_LOGIN_TEXT
  return isLogin ? 'the server answered with a login page' : undefined
}

/** Hosts redirect between `/a`, `/a/`, `/a.html` and `/a/index.html`. */
function pageOf(url: string): string {
  const { origin, pathname, search } = new URL(url)
  return origin + pathname.replace(/(\/|\/index\.html|\.html)$/, '') + search
}
