import type { Call } from '../../client/index.js'
import type { Settings } from '../options.js'
import type { Permit, StoredWrite } from '../queue/format.js'

/** A client's headers that are known to hold no credential. Any other might, whatever its name. */
const HARMLESS_HEADERS = ['accept', 'accept-language', 'content-language', 'prefer', 'x-requested-with']
/** They describe one request, and the worker's can do without. */
const TRACING_HEADERS = ['traceparent', 'tracestate', 'baggage', 'sentry-trace']

export interface PermitResult {
  readonly permit?: Permit
  /** What the client does that the worker cannot. */
  readonly obstacle?: string
}

/** What the worker must add to a write to send it as the client sent `call`, having been `given` the write. */
export function toPermit(
  { queue, notCredentials }: Settings,
  clientOptions: Permit['options'],
  write: StoredWrite,
  call: Call,
  given: Call,
): PermitResult {
  const { fetch = globalThis.fetch } = call.options
  // What that adds, a token for one, does not show here.
  if (fetch !== globalThis.fetch) return { obstacle: 'has a fetch of its own' }
  if (call.body !== given.body || isRewritten(write, call)) return { obstacle: 'rewrites the request' }
  const query = call.url.slice(write.url.length + 1)
  const headers = [...call.headers].filter(
    ([name]) => !Object.hasOwn(write.headers, name) && !TRACING_HEADERS.includes(name),
  )
  const names = [...headers.map(([name]) => name), ...new URLSearchParams(query).keys()]
  const suspect = names.find((name) => ![...HARMLESS_HEADERS, ...notCredentials].includes(name.toLowerCase()))
  if (suspect) return { obstacle: `adds "${suspect}". If that is no credential, list it in notCredentials` }
  const { origin } = new URL(write.url)
  // A permit is for the whole queue, so it takes no option of this one write.
  const { credentials } = 'credentials' in write.options ? clientOptions : call.options
  const { redirect } = 'redirect' in write.options ? clientOptions : call.options
  return {
    permit: {
      queue,
      origin,
      headers: Object.fromEntries(headers),
      query,
      options: { credentials, redirect },
    },
  }
}

function isRewritten({ url, method, headers }: StoredWrite, call: Call): boolean {
  const hasUrl = call.url === url || ['?', '&'].some((lead) => call.url.startsWith(url + lead))
  const hasHeaders = Object.entries(headers).every(([name, value]) => call.headers.get(name) === value)
  return !hasUrl || !hasHeaders || call.method !== method
}
