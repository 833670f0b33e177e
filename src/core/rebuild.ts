import { contentLengthOf, isEncoded } from '../http/body-length.js'
import { isBodiless } from '../http/status.js'
import { isBrowser, isBun, isDeno, isWorkerd } from '../runtime/detect.js'
import { relay } from '../runtime/streams.js'
import { handOnTerms } from './clock.js'

export interface ResponseHead {
  readonly status: number
  readonly statusText: string
  readonly headers: Headers | [string, string][]
}

const NODE_CODINGS = ['gzip', 'x-gzip', 'deflate', 'br']
const WIRE_FIELDS = ['content-encoding', 'content-length']

/**
 * A response from parts that came off the wire, which a server can return as it would return fetch's own.
 * Every response that we make around such a body is made here.
 */
export function rebuild(body: RequestInit['body'], head: ResponseHead, identity: ResponseIdentity): Response {
  const { status, statusText, headers } = head
  const init = {
    // Servers send statuses past 599 and reason phrases in UTF-8, and the constructor refuses both.
    status: Math.min(status, 599),
    statusText: statusText.replace(/[^\t -~\x80-\xff]/g, ''),
    headers,
    // Or workerd would encode the body once more.
    ...(identity.isLeftEncoded && { encodeBody: 'manual' }),
  }
  const content = isBodiless(status) ? null : withKnownLength(body, head, identity)
  const response = withIdentity(new Response(content, init), identity, withLengthRestored)
  // workerd encodes a body again to match its header. Other servers would send the plain bytes under that label.
  const isDecoded = !identity.isLeftEncoded && isDecodedByFetch(response.headers.get('content-encoding'))
  if (isDecoded && !isWorkerd()) dropWireFields(response)
  return response
}

/** The same response around another body. */
export function withBody(response: Response, body: RequestInit['body']): Response {
  return handOnTerms(response, rebuild(body, response, response))
}

/** fetch undoes a Content-Encoding and leaves the header, so only the runtime tells what a body holds. */
function isDecodedByFetch(contentEncoding: string | null): boolean {
  if (!contentEncoding) return false
  const field = contentEncoding.toLowerCase()
  if (isDeno()) return field === 'gzip' || field === 'br'
  const known = hasZstd() ? [...NODE_CODINGS, 'zstd'] : NODE_CODINGS
  // Bun decodes no list of several.
  const codings = isBun() ? [field] : field.split(',')
  return codings.every((coding) => known.includes(coding.trim()))
}

/** Node's fetch has it from undici 7.11. */
function hasZstd(): boolean {
  const undici = globalThis.process?.versions?.undici ?? ''
  return isBrowser() || isBun() || undici.localeCompare('7.11', 'en', { numeric: true }) >= 0
}

function dropWireFields(response: Response): void {
  const { headers } = response
  withIdentity(response, { wireHeaders: new Headers(headers) })
  for (const name of WIRE_FIELDS) headers.delete(name)
}

/** The response's headers with the Content-Encoding and Content-Length that it came with, rebuilt or not. */
export function wireHeadersOf(response: Pick<Response, 'headers'>): Headers {
  const { wireHeaders } = response as Partial<ResponseIdentity>
  if (!wireHeaders) return response.headers
  const headers = new Headers(response.headers)
  for (const [name, value] of wireHeaders) if (WIRE_FIELDS.includes(name)) headers.set(name, value)
  return headers
}

/**
 * R2 refuses a stream of unknown length, and workerd sends one without Content-Length. A FixedLengthStream would
 * tell the length too, but it passes no cancel on, and turns every error into a plain Error.
 */
function withKnownLength(
  body: RequestInit['body'],
  head: ResponseHead,
  { isLeftEncoded }: ResponseIdentity,
): RequestInit['body'] {
  if (!(body instanceof ReadableStream) || !isWorkerd()) return body
  const headers = new Headers(head.headers)
  const expectedLength = isEncoded(headers) && !isLeftEncoded ? undefined : contentLengthOf(headers)
  return expectedLength === undefined ? body : relay(body, { expectedLength })
}

/** workerd forgets the length of a stream that it splits. */
function withLengthRestored(copy: Response): Response {
  return isWorkerd() && copy.body ? withBody(copy, copy.body) : copy
}

/** Browsers give a 204, 205 or 304 an empty body, around which no Response can be made. */
export function hasBody(response: Response): response is Response & { body: ReadableStream<Uint8Array> } {
  return Boolean(response.body) && !isBodiless(response.status)
}

/** Frees the connection of a response that nobody will read. Awaiting the cancel could hang. */
export function discard(response: Response | undefined): void {
  response?.body?.cancel().catch(() => {})
}

/** What a constructed Response cannot be given. */
export interface ResponseIdentity {
  readonly url: string
  readonly redirected: boolean
  readonly type?: Response['type'] | undefined
  readonly status?: number | undefined
  readonly redirectCount?: number | undefined
  /** The headers as they came, where some no longer describe the body and were left out. */
  readonly wireHeaders?: Headers | undefined
  /** Whether the call had fetch leave the body in its Content-Encoding. */
  readonly isLeftEncoded?: boolean | undefined
}

const IDENTITY = [
  'url',
  'redirected',
  'type',
  'status',
  'redirectCount',
  'wireHeaders',
  'isLeftEncoded',
] as const

/** Makes `response` and its clones report where they came from. */
export function withIdentity(
  response: Response,
  identity: Partial<ResponseIdentity>,
  finishClone: (copy: Response) => Response = (copy) => copy,
): Response {
  for (const name of IDENTITY) {
    const value = identity[name]
    if (value !== undefined) Object.defineProperty(response, name, { value, configurable: true })
  }
  const { clone } = response
  const value = (): Response => finishClone(withIdentity(clone.call(response), response))
  return Object.defineProperty(response, 'clone', { value, configurable: true })
}
