import {
  type BodyStream,
  type Call,
  createClient,
  type Defaults,
  type FetchInput,
  fixedHeaderOf,
  type Interceptor,
  isOneShot,
  isRequest,
  mergeHeaders,
  type RequestOptions,
  toReadable,
} from '../../client/index.js'
import { resolveUrl } from '../../http/url.js'
import { multipart } from '../../interceptors/multipart/multipart.js'
import { check } from '../../runtime/check.js'
import type { StoredBody } from '../queue/format.js'

/** The client's options that shape a request's URL and body. They are used once, as the write is added. */
const ENCODING_OPTIONS = ['baseUrl', 'arrayFormat', 'stringifyJson']

/** From this size a body stays a Blob, which need not pass through memory. Below it, bytes are the safer form. */
const SMALLEST_BLOB = 2 ** 20

export interface BuiltCall {
  readonly call: Call
  readonly body: StoredBody | undefined
  /** The write's own options, which its attempts need. */
  readonly options: Record<string, unknown>
  readonly hasDefaultType: boolean
}

/**
 * The call as the client would build it, but without the client's own headers and query, where credentials live.
 * A form is encoded here, so that every attempt sends the same bytes under its key.
 */
export async function buildOwnCall(
  defaults: Defaults,
  input: FetchInput,
  init: RequestOptions,
): Promise<BuiltCall> {
  let built!: BuiltCall
  const keep: Interceptor = async (call) => {
    check(!isOneShot(call), "a write's body", 'data that can be sent again, such as a Blob, and not a stream')
    const options = ownOptions(call, init)
    built = { call, options, hasDefaultType: hasDefaultType(input, init), body: await copyBody(call) }
    return new Response()
  }
  const encoding = Object.entries(defaults.options).filter(([name]) => ENCODING_OPTIONS.includes(name))
  const builder = createClient({
    ...Object.fromEntries(encoding),
    headers: { 'content-type': fixedHeaderOf(defaults, 'content-type') },
    use: [multipart(), keep],
  })
  await builder(input, isRequest(input) ? init : { ...init, method: init.method ?? 'POST' })
  return built
}

function ownOptions({ options }: Call, { baseUrl }: RequestOptions): Record<string, unknown> {
  const own = Object.fromEntries(Object.entries(options).filter(([name]) => !ENCODING_OPTIONS.includes(name)))
  // A write's own base also says where the client's credentials may go.
  return baseUrl ? { ...own, baseUrl: resolveUrl(baseUrl)?.origin } : own
}

function hasDefaultType(input: FetchInput, { json, headers }: RequestOptions): boolean {
  if (json === undefined || isRequest(input) || typeof headers === 'function') return false
  return !mergeHeaders(new Map(), headers).has('content-type')
}

/** The body as it is now, whatever the caller does to it later. Its own type goes into the call's headers. */
async function copyBody({ body, headers }: Call): Promise<StoredBody | undefined> {
  if (body === undefined || typeof body === 'string') return body
  const source = typeof body === 'function' ? toReadable((await body()) as BodyStream) : body
  const reader = new Response(source as BodyInit)
  const type = reader.headers.get('content-type')
  if (type && !headers.has('content-type')) headers.set('content-type', type)
  const blob = source instanceof Blob ? source : await reader.blob()
  return blob.size < SMALLEST_BLOB ? blob.arrayBuffer() : new Blob([blob])
}

export function sizeOf(body: StoredBody | undefined): number {
  return body === undefined ? 0 : new Blob([body]).size
}
