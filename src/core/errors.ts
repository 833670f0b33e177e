import { describeCause, hasNeverConnected, hasPermanentCause } from '#causes'
import { redactUrl } from '../http/url.js'
import { errorName } from '../runtime/check.js'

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
export class HttpError<Data = unknown> extends Error {
  /** Only a type: it makes `instanceof` leave `data` unknown, where it would become `any`. */
  declare static readonly [Symbol.hasInstance]: <Own>(
    this: abstract new (
      ...args: never
    ) => Own,
    value: unknown,
  ) => value is Own

  override readonly name = 'HttpError'
  declare readonly status: number
  declare readonly method: string
  declare readonly url: string
  /** Its body is still unread. */
  declare readonly response: Response
  /** The body, parsed if it is JSON, up to 64 KiB. */
  declare readonly data: Data
  /** The start of the body, as text. */
  declare readonly preview: string
  declare readonly problem: Problem | undefined

  constructor(
    request: RequestLine,
    response: Response,
    preview = '',
    problem?: Problem,
    data: Data = problem as Data,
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

/** Whether the network failed before any of the request could leave. */
export function isUnsent(error: unknown): boolean {
  return error instanceof NetworkError && hasNeverConnected(error.cause)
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
