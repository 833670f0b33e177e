import {
  type BodyStream,
  type Call,
  createClient,
  type Defaults,
  describeRequest,
  type FetchInput,
  fixedHeaderOf,
  type Interceptor,
  isOneShot,
  isRequest,
  mergeHeaders,
  type RequestOptions,
  toReadable,
} from '../../client/index.js'
import { IDEMPOTENCY_KEY, isGetOrHead } from '../../http/method.js'
import { resolveUrl, withoutFragment } from '../../http/url.js'
import { multipart } from '../../interceptors/multipart/multipart.js'
import { check, errorName, isObject, succeeds } from '../../runtime/check.js'
import { randomId } from '../../runtime/random.js'
import type { Settings } from '../options.js'
import { isCredentialName } from '../queue/credential-name.js'
import { FORMAT_VERSION, keyOf, type StoredBody, type StoredWrite } from '../queue/format.js'
import { insertWrite } from '../queue/writes.js'

export interface NewWrite {
  readonly write: Omit<StoredWrite, 'position'>
  readonly body: StoredBody | undefined
}

export async function prepareWrite(
  settings: Settings,
  defaults: Defaults,
  input: FetchInput,
  init: RequestOptions,
): Promise<NewWrite> {
  check(typeof input === 'string' || isObject(input), "a write's URL", 'text, a URL or a Request')
  check(isObject(init), "a write's options", 'an object')
  check(!init.signal, "a write's signal", 'left out: remove(id) takes a write back')
  const built = await buildOwnCall(defaults, input, init)
  checkWrite(built, settings.notCredentials)
  const { call, body, options, hasDefaultType } = built
  const id = randomId()
  if (settings.idempotencyKey && !call.headers.has(IDEMPOTENCY_KEY))
    call.headers.set(IDEMPOTENCY_KEY, makeKey(settings, id))
  const removed = (call.removedHeaders ?? []).map((name) => [name, null])
  const write = {
    version: FORMAT_VERSION,
    id,
    queue: keyOf(settings.queue),
    addedAt: Date.now(),
    url: withoutFragment(call.url),
    method: call.method,
    headers: Object.fromEntries([...call.headers, ...removed]),
    hasDefaultType,
    // No release's worker sends a write with an option that it does not know, even if a tab with no judge permits it.
    options: settings.judge ? { ...options, needsJudge: true } : options,
    bodyBytes: sizeOf(body),
    attempts: 0,
  }
  return { write, body }
}

/** A key from the app's function, if it gave one, or else `id`. */
export function makeKey({ idempotencyKey }: Settings, id: string): string {
  const key = typeof idempotencyKey === 'function' ? idempotencyKey() : id
  check(typeof key === 'string' && key !== '', 'what outbox idempotencyKey returns', 'text')
  return key
}

export async function storeWrite({ write, body }: NewWrite): Promise<void> {
  try {
    await insertWrite(write, body)
  } catch (error) {
    if (!(body instanceof Blob) || errorName(error) === 'QuotaExceededError') throw error
    // Safari's private mode refuses Blobs.
    await insertWrite(write, await body.arrayBuffer())
  }
}

/** Refuses what could never be sent, or must not be stored, while the caller is still there to be told. */
function checkWrite({ call, options }: BuiltCall, notCredentials: readonly string[]): void {
  const url = resolveUrl(call.url)
  check(url && ['http:', 'https:'].includes(url.protocol), "a write's URL", 'an HTTP or HTTPS one')
  check(!url.username && !url.password, "a write's URL", 'free of a user and password: give them to auth()')
  check(!isGetOrHead(call.method), "a write's method", `one that writes, and not ${call.method}`)
  check(!options.safe, "a write's safe", 'left out: a call that only reads is not for the outbox')
  check(options.mode !== 'no-cors', "a write's mode", 'one that shows the answer, and not no-cors')
  // fetch fails for these two as it does offline, so the write would wait for ever.
  const isForeign = url.origin !== resolveUrl('/')?.origin
  check(
    !isForeign || options.mode !== 'same-origin',
    "a write's mode",
    'cors, since its URL is of another origin',
  )
  check(options.cache !== 'only-if-cached', "a write's cache", 'one that sends, and not only-if-cached')
  for (const name of [...call.headers.keys(), ...url.searchParams.keys()]) {
    check(
      !isCredentialName(name) || notCredentials.includes(name.toLowerCase()),
      `"${name}"`,
      'set on the client, since the outbox stores no credential. If it is none, list it in notCredentials',
    )
  }
  for (const [name, value] of Object.entries(options)) {
    const isData = succeeds(() => structuredClone(value))
    check(isData, `a write's ${name}`, 'plain data, which can be stored, or else set on the client')
  }
  try {
    new Request(url, { ...options, method: call.method })
  } catch (cause) {
    throw new TypeError(`${describeRequest(call)} is not a valid request: ${(cause as Error).message}`, {
      cause,
    })
  }
}

/** The client's options that shape a request's URL and body. They are used once, as the write is added. */
const ENCODING_OPTIONS = ['baseUrl', 'arrayFormat', 'stringifyJson']

/** From this size a body stays a Blob, which need not pass through memory. Below it, bytes are the safer form. */
const SMALLEST_BLOB = 2 ** 20

interface BuiltCall {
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
async function buildOwnCall(defaults: Defaults, input: FetchInput, init: RequestOptions): Promise<BuiltCall> {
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

function sizeOf(body: StoredBody | undefined): number {
  return body === undefined ? 0 : new Blob([body]).size
}
