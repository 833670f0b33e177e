// What the errors of Node, Deno, Bun and workerd say. Their codes and words differ everywhere, so they only ever
// refine: a failure that is not known here is a NetworkError that may pass.
import { redactUrlsIn } from '../http/url.js'
import { errorMessage, propertyOf } from '../runtime/check.js'

const UNEXPLAINED = 'fetch refused the answer, as it does a 407 or a redirect of a streamed body'

/** Codes of Node and Bun for what would fail in the same way again: TLS, a redirect, a coding, too many headers. */
const PERMANENT_CODES =
  /cert|leaf_sig|wrong_version|packet_length|eproto$|redirect|invalid_url|z_data|zlib|brotli|error_format|overflow|toolarge/i

/** The same, where an error has no code. Each phrase has a space inside it, so that no host or URL can be one. */
const PERMANENT_PHRASES =
  /(peer|signed) certificate|corrupt message|redirect (count|mode|value)|(of|many) redirects|(unexpected|maximum|not|follow|this|\ba) redirect|(url|unknown) scheme|invalid (url|gzip)|cannot load|bad port|integrity (mismatch|checking)|too large|brotli error|decompression failed|cross origin not/i

/** Node checks some headers only as it sends them. */
const NODE_REFUSALS: readonly unknown[] = [
  'UND_ERR_INVALID_ARG',
  'UND_ERR_INVALID_RETURN_VALUE',
  'UND_ERR_NOT_SUPPORTED',
  'UND_ERR_REQ_CONTENT_LENGTH_MISMATCH',
  'UND_ERR_REQ_RETRY',
]

/** The innermost cause, in its own words. No URL in it keeps its query. */
export function describeCause(error: unknown): string {
  if (isUnexplained(error)) return UNEXPLAINED
  const cause = rootOf(error)
  // A host with two addresses fails with an AggregateError that has only a code.
  return redactUrlsIn(errorMessage(cause) || String(propertyOf(cause, 'code') ?? ''))
}

export function hasPermanentCause(error: unknown): boolean {
  const cause = rootOf(error)
  const code = propertyOf(cause, 'code')
  if (typeof code === 'string') return PERMANENT_CODES.test(code) || NODE_REFUSALS.includes(code)
  return PERMANENT_PHRASES.test(errorMessage(cause)) || isUnexplained(error)
}

/** How the code or the message begins where a socket failed. */
const SOCKET_FAILURE =
  /^(e(conn|timedout|pipe|net|host|notfound|ai_)|connect|network|socket|dns |internal error)/i

/** workerd fails with a plain Error, and marks it `remote`. A proxy of it, or an adapter over sockets, has no mark. */
export function tellsOfConnection({
  remote,
  code,
  message,
}: Error & { remote?: boolean; code?: string }): boolean {
  return remote ?? SOCKET_FAILURE.test(code ?? message)
}

/** Whether nothing of the request can have left. Node and Bun say so in fields, Deno in words, and workerd not at all. */
export function hasNeverConnected(error: unknown): boolean {
  const cause = rootOf(error)
  const fields = [propertyOf(cause, 'code'), propertyOf(cause, 'syscall')]
  const isNamed = fields.some((field) =>
    /^(ECONNREFUSED|UND_ERR_CONNECT_TIMEOUT|connect|getaddrinfo)$/.test(`${field}`),
  )
  return isNamed || errorMessage(cause).includes('client error (Connect)')
}

/** Why the runtime would not send the request, if that is what the error says. */
export function refusalIn(error: unknown): string | undefined {
  const cause = propertyOf(error, 'cause')
  return NODE_REFUSALS.includes(propertyOf(cause, 'code')) ? errorMessage(cause) : undefined
}

/** What to do, where the cause is a limit of Node's. */
export function adviceFor(error: unknown): string | undefined {
  const code = propertyOf(rootOf(error), 'code')
  const nodeLimit = (option: string): string =>
    `Node's own limit, 300 s by default: lift it with dispatcher: new Agent({ ${option}: 0 }) from undici`
  if (code === 'UND_ERR_HEADERS_TIMEOUT') return nodeLimit('headersTimeout')
  if (code === 'UND_ERR_BODY_TIMEOUT') return nodeLimit('bodyTimeout')
  if (code === 'UND_ERR_HEADERS_OVERFLOW') return 'the headers are too large: raise --max-http-header-size'
  return undefined
}

/** Node's fetch has a cause with no words and no code for an answer that the Fetch standard makes it refuse. */
function isUnexplained(error: unknown): boolean {
  const cause = rootOf(error)
  return errorMessage(error) === 'fetch failed' && !errorMessage(cause) && !propertyOf(cause, 'code')
}

function rootOf(error: unknown): unknown {
  const seen = new Set<unknown>()
  let root = error
  while (propertyOf(root, 'cause') && !seen.has(root)) {
    seen.add(root)
    root = propertyOf(root, 'cause')
  }
  return root
}
