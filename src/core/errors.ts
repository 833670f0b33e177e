import { redactUrl } from '../http/url.js'
import { errorName, propertyOf } from '../runtime/check.js'

export const PREVIEW_LENGTH = 1024

export interface RequestLine {
  readonly method?: string | undefined
  readonly url: string
}

/** How every message names its request: `GET https://example.com/users/7`. */
export function describeRequest({ method, url }: RequestLine): string {
  const target = redactUrl(url) || 'The response'
  return method ? `${method} ${target}` : target
}

/** The fields of an `application/problem+json` body (RFC 9457), as the server sent them. */
export interface Problem {
  readonly type?: string
  readonly title?: string
  readonly status?: number
  readonly detail?: string
  readonly instance?: string
  readonly [extension: string]: unknown
}

/** The server answered with a status that the caller does not accept. */
export class HttpError extends Error {
  override readonly name = 'HttpError'
  declare readonly status: number
  declare readonly method: string
  declare readonly url: string
  /** Its body is still unread. */
  declare readonly response: Response
  /** The body, parsed if it is JSON, up to 64 KiB. */
  declare readonly data: unknown
  /** The start of the body, as text. */
  declare readonly preview: string
  declare readonly problem: Problem | undefined

  constructor(
    request: RequestLine,
    response: Response,
    preview = '',
    problem?: Problem,
    data: unknown = problem,
  ) {
    super(`${describeRequest(request)} answered ${response.status} ${response.statusText}`.trim())
    Object.assign(this, { status: response.status, method: request.method ?? 'GET', preview, problem })
    hide(this, { url: request.url, response, data })
  }
}

/** Not enumerable, so that logging the error prints no query, header or whole body. */
export function hide(error: Error, fields: object): void {
  for (const [name, value] of Object.entries(fields)) {
    Reflect.defineProperty(error, name, { value, configurable: true, writable: true })
  }
}

export class TimeoutError extends Error {
  override readonly name = 'TimeoutError'
  /** The option that ran out: `timeout`, `idleTimeout` or `totalTimeout`. */
  declare readonly option: string
  declare readonly timeout: number
  /** With `headers` and `preview`, set when the response had come and its body failed. */
  declare readonly status: number | undefined
  declare readonly headers: Headers | undefined
  declare readonly preview: string | undefined

  constructor(request: RequestLine, option: string, timeout: number) {
    super(`${describeRequest(request)} timed out after ${timeout} ms (${option})`)
    Object.assign(this, { option, timeout })
  }
}

/** The connection failed, or the body broke off. A TypeError, as fetch's own is. */
export class NetworkError extends TypeError {
  override readonly name = 'NetworkError'
  /** Set when the body broke off and its bytes were counted. */
  declare readonly bytesReceived: number | undefined
  /** With `headers` and `preview`, set when the response had come and its body failed. */
  declare readonly status: number | undefined
  declare readonly headers: Headers | undefined
  declare readonly preview: string | undefined

  constructor(request: RequestLine, cause: unknown, bytesReceived?: number, advice?: string) {
    const when = bytesReceived === undefined ? '' : ` after ${bytesReceived} bytes`
    // For a body that broke off, most causes say only that it did.
    const words = when && !advice && !hasPermanentCause(cause) ? '' : describeCause(cause)
    const why = advice ? `${words} (${advice})` : words
    super(`${describeRequest(request)} failed on the network${when}${why && `: ${why}`}`, { cause })
    this.bytesReceived = bytesReceived
  }
}

/** Whether the origin could not be reached, or did not answer in time. */
export function isOutage(error: unknown): boolean {
  return error instanceof NetworkError || errorName(error) === 'TimeoutError'
}

/** Whether the network failed in a way that will not pass, such as a redirect loop or a bad certificate. */
export function isPermanent(error: unknown): boolean {
  return error instanceof NetworkError && hasPermanentCause(error.cause)
}

/** The body is not the text or the JSON that was asked for. */
export class DecodeError extends Error {
  override readonly name = 'DecodeError'
  /** What could not be decoded, so that it is not lost. */
  declare readonly bytes: Uint8Array | undefined
  declare readonly status: number | undefined
  declare readonly headers: Headers | undefined

  constructor(message: string, bytes?: Uint8Array, cause?: unknown) {
    super(message, { cause })
    hide(this, { bytes })
  }
}

/** Puts the response's status and headers on an error of ours. Any other error is someone's own, and is left alone. */
export function withArrived<Thrown>(error: Thrown, response: Response | undefined): Thrown {
  return response && tellsOfBody(error) ? noteArrived(error, response) : error
}

export function tellsOfBody(error: unknown): error is Error {
  return [NetworkError, TimeoutError, DecodeError].some((kind) => error instanceof kind)
}

export function noteArrived<Own extends Error>(error: Own, { status, headers }: Response): Own {
  hide(error, { headers })
  return Object.assign(error, { status })
}

// What a runtime's own error says. Its codes and words differ everywhere, so they only ever refine: a failure that
// is not known here is a NetworkError that may pass.

const LONGEST_CAUSE = 200
const URLS = /https?:\/\/[^\s)"']*/g

const UNEXPLAINED = 'fetch refused the answer, as it does a 407 or a redirect of a streamed body'

/** Codes of Node and Bun for what would fail in the same way again: TLS, a redirect, a coding, too many headers. */
const PERMANENT_CODES =
  /cert|leaf_sig|wrong_version|packet_length|eproto$|redirect|invalid_url|z_data|zlib|brotli|error_format|overflow|toolarge/i

/** The same, where an error has no code. Each phrase has a space inside it, so that no host or URL can be one. */
const PERMANENT_PHRASES =
  /(peer|signed) certificate|corrupt message|redirect (count|mode|value)|(of|many) redirects|(unexpected|maximum|not|follow|\ba) redirect|(url|unknown) scheme|invalid (url|gzip)|cannot load|bad port|integrity (mismatch|checking)|too large|brotli error|decompression failed|cross origin not/i

/** The innermost cause, in its own words. No URL in it keeps its query. */
function describeCause(error: unknown): string {
  if (isUnexplained(error)) return UNEXPLAINED
  const cause = rootOf(error)
  const code = propertyOf(cause, 'code')
  // A host with two addresses fails with an AggregateError that has only a code.
  return (messageOf(cause) || String(code ?? '')).replace(URLS, redactUrl)
}

function hasPermanentCause(error: unknown): boolean {
  const cause = rootOf(error)
  const code = propertyOf(cause, 'code')
  if (typeof code === 'string') return PERMANENT_CODES.test(code)
  return PERMANENT_PHRASES.test(messageOf(cause)) || isUnexplained(error)
}

/** Node's fetch has a cause with no words and no code for an answer that the Fetch standard makes it refuse. */
function isUnexplained(error: unknown): boolean {
  const cause = rootOf(error)
  return messageOf(error) === 'fetch failed' && !messageOf(cause) && !propertyOf(cause, 'code')
}

export function rootOf(error: unknown): unknown {
  const seen = new Set<unknown>()
  let root = error
  while (propertyOf(root, 'cause') && !seen.has(root)) {
    seen.add(root)
    root = propertyOf(root, 'cause')
  }
  return root
}

function messageOf(error: unknown): string {
  const message = propertyOf(error, 'message')
  return typeof message === 'string' ? message.slice(0, LONGEST_CAUSE).trim() : ''
}

/** Give phrases of several words: a message may name a host or a URL, and those may be called anything. */
export function mentions(error: unknown, phrases: readonly string[]): boolean {
  const text = messageOf(error).toLowerCase()
  return phrases.some((phrase) => text.includes(phrase))
}
