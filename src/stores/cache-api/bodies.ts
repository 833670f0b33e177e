// Deno leaves a file behind for every put. So there a large body lies apart from its entry, under its own hash, and
// an entry that is renewed does not write it again.
import { RECORD_TTL } from '../../cache/store/index.js'
import { joinBytes, sha, toHex } from '../../runtime/bytes.js'
import { isDeno } from '../../runtime/detect.js'
import { bodiesOffset } from '../key-value/entry-bytes.js'
import { canSweep } from './sweep.js'
import { BODIES, BODIES_HEADER, headersAt, type WebCache, wrap } from './web-cache.js'

const SMALLEST_APART = 16 * 1024

/** Stores the bodies apart if that is worth it. Gives what is left to store, and the header that leads to them. */
export async function putBodiesApart(
  cache: WebCache,
  bytes: Uint8Array<ArrayBuffer>,
): Promise<{ rest: Uint8Array<ArrayBuffer>; headers?: Record<string, string> }> {
  const offset = bodiesOffset(bytes)
  const bodies = bytes.subarray(offset)
  // Only a sweep removes them.
  if (!isDeno() || !canSweep(cache) || bodies.length < SMALLEST_APART) return { rest: bytes }
  const url = BODIES + toHex(await sha(bodies))
  if (!(await headersAt(cache, url))) await cache.put(url, wrap(bodies, RECORD_TTL))
  return { rest: bytes.subarray(0, offset), headers: { [BODIES_HEADER]: url } }
}

export async function readWhole(cache: WebCache, entry: Response): Promise<Uint8Array | undefined> {
  const start = new Uint8Array(await entry.arrayBuffer())
  const url = entry.headers.get(BODIES_HEADER)
  if (url === null) return start
  const bodies = await cache.match(url)
  return bodies && joinBytes([start, new Uint8Array(await bodies.arrayBuffer())])
}
