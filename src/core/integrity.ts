import { sha, toByteString } from '../runtime/bytes.js'
import type { Call, Next } from './call.js'
import { MAX_BINARY_BYTES, readBytes } from './capped-read.js'
import { startClock } from './clock.js'
import { NetworkError, withArrived } from './errors.js'
import { withBody } from './rebuild.js'

const STRONGEST_FIRST = ['512', '384', '256']

/** For redirects that are followed in script: fetch would hold the body of each hop to `integrity`. */
export function checkIntegrityAfter(call: Call, follow: Next): Promise<Response> {
  if (!call.options.integrity) return follow(call)
  const { integrity, ...options } = call.options
  return follow({ ...call, options }).then((response) =>
    checked(response, integrity, response.redirected ? { ...call, url: response.url } : call),
  )
}

/** Subresource Integrity §3.3.4. As in fetch, the response comes only once its whole body has matched. */
async function checked(response: Response, integrity: string, call: Call): Promise<Response> {
  const hashes = [...integrity.matchAll(/(?:^|\s)sha(\d+)-([\w+/-]+)/gi)]
  const bits = STRONGEST_FIRST.find((size) => hashes.some((hash) => hash[1] === size))
  if (!bits) return response
  const bytes = await readBytes(response, {
    request: call,
    limit: call.options.maxResponseBytes ?? MAX_BINARY_BYTES,
    signal: call.signal,
    clock: startClock(call, 'timeout'),
  })
  const actual = btoa(toByteString(await sha(bytes, bits))).replaceAll('=', '')
  const expected = hashes.map(([, , hash = '']) => hash.replaceAll('-', '+').replaceAll('_', '/'))
  if (expected.includes(actual)) return withBody(response, bytes)
  throw withArrived(new NetworkError(call, new Error('integrity mismatch')), response)
}
