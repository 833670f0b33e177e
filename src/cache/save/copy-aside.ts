import { joinBytes } from '../../runtime/bytes.js'
import type { Copy } from './copy-body.js'

/** A body that brings less than this in an interval is a feed, and not a file. */
const FEWEST_BYTES = 16 * 1024
const INTERVAL = 3000

/**
 * Reads up to `limit` bytes from a clone, for a response that must be passed on untouched. The clone keeps the
 * connection open after the caller has cancelled its body, and nothing tells of that. So a trickle is given up.
 */
export async function copyAside(response: Response, limit: number): Promise<Copy> {
  const reader = (response.clone().body as ReadableStream<Uint8Array>).getReader()
  const chunks: Uint8Array[] = []
  let size = 0
  let sizeBefore = 0
  let isGivenUp = false

  function letGo(): void {
    isGivenUp = true
    clearInterval(timer)
    reader.cancel().catch(() => {})
  }

  const timer = setInterval(() => {
    if (size - sizeBefore < FEWEST_BYTES) letGo()
    sizeBefore = size
  }, INTERVAL)

  try {
    while (size <= limit) {
      const { done, value } = await reader.read()
      if (done) return isGivenUp ? 'broken off' : joinBytes(chunks)
      chunks.push(value)
      size += value.length
    }
    return 'too large'
  } catch {
    return 'broken off'
  } finally {
    letGo()
  }
}
