import { isBun, isDeno } from '../runtime/detect.js'
import type { Call, Interceptor, Next } from './call.js'
import { withIdentity } from './rebuild.js'
import { followInPlaceOfFetch } from './redirects.js'

/** The steps of each attempt that do nothing in a browser. A browser's bundle of the core leaves them out. */
export const SERVER_STEPS: readonly Interceptor[] = [followInPlaceOfFetch, noteEncoding]

function noteEncoding(call: Call, next: Next): Promise<Response> {
  if (!turnsDecodingOff(call)) return next(call)
  return next(call).then((response) => withIdentity(response, { isLeftEncoded: true }))
}

/** Whether the call makes fetch hand over the bytes of the wire, whatever their coding. */
export function turnsDecodingOff({ options, headers }: Pick<Call, 'options' | 'headers'>): boolean {
  const { encodeResponseBody, decompress } = options as Record<string, unknown>
  if (encodeResponseBody === 'manual') return true
  if (isBun()) return decompress === false
  return isDeno() && (headers.has('range') || headers.get('accept-encoding') === 'identity')
}
