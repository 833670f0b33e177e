// A login page or a captive portal answers 200 too, and to take that for success would lose the write.
import { mediaTypeOf } from '../../http/media-type.js'
import { withoutFragment } from '../../http/url.js'
import type { Answer } from './format.js'
import type { WriteWithBody } from './writes.js'

const SNIFFED_BYTES = 2 ** 18
/** Comments and XML declarations may come before a document's first tag. */
const PROLOG = /<!--.*?(-->|$)|<\?.*?(>|$)/gs
const DOCUMENT_TAG = /^\s*<(!doctype\s+html|html)[\s>]/i
/** HTML may leave both of those out, as a portal's one line that sends the browser on does. */
const PAGE_TAG = /<(!doctype|html|head|body|meta|title|script)[\s>]/i
const JSON_START = /^\s*[[{"]/
const PASSWORD_FIELD = /\stype=["']?password/i
const LOGIN_PATH = /\b(log[-_]?[io]n|sign[-_]?in|sessions?\/new|sso|o?auth(orize)?)\b/i

/** A write, with what it went out with: its own, or else the client's. */
export interface SentWrite extends WriteWithBody {
  readonly accept?: string | null | undefined
  readonly redirect?: unknown
}

/** Why an answer that looks like success may not be the API's, or nothing if it shows that the API took the write. */
export function doubtAbout(sent: SentWrite, answer: Answer): string | undefined {
  if (answer.status === 0) return 'The answer is hidden from script, as a redirect that is not followed is'
  if (answer.redirected && leavesApi(sent, answer)) {
    return 'The write was redirected, perhaps to a login or a portal'
  }
  const page = pageIn(answer)
  const isExpected = answer.redirected ? sent.redirect === 'follow' : mayGetPage(sent)
  if (page === undefined || (isExpected && !PASSWORD_FIELD.test(page))) return undefined
  return "The answer is a web page, which may be a login's or a portal's"
}

export function isHtml({ headers }: Answer): boolean {
  return mediaTypeOf(new Headers(headers)) === 'text/html'
}

/** `redirect: 'follow'` is the app's word that its API redirects to pages, or to other origins. */
function leavesApi({ write, redirect }: SentWrite, answer: Answer): boolean {
  const from = new URL(write.url)
  const to = new URL(answer.url, from)
  // A service worker may redirect a request to itself.
  if (withoutFragment(to.href) === withoutFragment(from.href)) return false
  if (LOGIN_PATH.test(to.pathname) && !LOGIN_PATH.test(from.pathname)) return true
  if (redirect === 'follow') return false
  if (to.origin !== from.origin || isHtml(answer)) return true
  // A 301 or 302 to another spelling of the address makes a GET of a POST, and the list comes back as 200.
  return write.method === 'POST' && answer.status === 200 && plainPath(to) === plainPath(from)
}

function plainPath({ pathname }: URL): string {
  return pathname.toLowerCase().replace(/\/$/, '')
}

/** The start of the answer, if it is a whole document. Many servers label any text as HTML, a bare "OK" too. */
function pageIn(answer: Answer): string | undefined {
  if (!answer.body) return isHtml(answer) ? '' : undefined
  const start = new TextDecoder().decode(answer.body.slice(0, SNIFFED_BYTES)).replace(PROLOG, '')
  // JSON under the wrong label may quote a page.
  const isPage =
    DOCUMENT_TAG.test(start) || (isHtml(answer) && !JSON_START.test(start) && PAGE_TAG.test(start))
  return isPage ? start : undefined
}

/** A page is a usual answer to a form, but not to a write that sends JSON, asks for it, or sends nothing. */
function mayGetPage({ write, body, accept }: SentWrite): boolean {
  const sendsJson =
    /json/i.test(write.headers['content-type'] ?? '') || (typeof body === 'string' && JSON_START.test(body))
  return !sendsJson && (/html/i.test(accept ?? '') || (write.bodyBytes > 0 && !/json/i.test(accept ?? '')))
}
