import { joinBytes } from '../../runtime/bytes.js'
import { readUpTo } from '../../runtime/streams.js'

/** The whole body, or why there is none to store. */
export type Copy = Uint8Array<ArrayBuffer> | 'too large' | 'broken off'

/**
 * Passes a body on as it arrives, and keeps a copy of up to `limit` bytes. It reads that far ahead of its reader,
 * so a body that nobody reads is stored too. The reader sees the end only after `onCopied`.
 */
export function copyBody(
  source: ReadableStream<Uint8Array>,
  limit: number,
  onCopied: (copy: Copy) => Promise<void>,
): ReadableStream {
  const reader = source.getReader()
  let chunks: Uint8Array[] | undefined = []
  let size = 0

  async function finish(copy: Copy): Promise<void> {
    if (!chunks) return
    chunks = undefined
    await onCopied(copy)
  }

  async function pull(controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> {
    try {
      const { done, value } = await reader.read()
      if (done) {
        if (chunks) await finish(joinBytes(chunks))
        return controller.close()
      }
      size += value.length
      if (size > limit) finish('too large')
      // The reader owns its chunk, and may change or detach it.
      chunks?.push(new Uint8Array(value))
      controller.enqueue(value)
    } catch (error) {
      finish('broken off')
      throw error
    }
  }

  function cancel(reason: unknown): void {
    finish('broken off')
    reader.cancel(reason).catch(() => {})
  }

  return new ReadableStream({ pull, cancel }, { highWaterMark: limit + 1, size: (chunk) => chunk.length })
}

/** A body that brings less than this in an interval is a feed, and not a file. */
const FEWEST_BYTES = 16 * 1024
const INTERVAL = 3000

/**
 * Reads up to `limit` bytes from a clone, for a response that must be passed on untouched. The clone keeps the
 * connection open after the caller has cancelled its body, and nothing tells of that. So a trickle is given up.
 */
export async function copyAside(response: Response, limit: number): Promise<Copy> {
  const body = response.clone().body as ReadableStream<Uint8Array>
  const chunks: Uint8Array[] = []
  const trickle = new AbortController()
  let chunksBefore = 0
  const timer = setInterval(() => {
    const arrived = chunks.slice(chunksBefore).reduce((size, chunk) => size + chunk.length, 0)
    if (arrived < FEWEST_BYTES) trickle.abort()
    chunksBefore = chunks.length
  }, INTERVAL)
  try {
    return (await readUpTo(body, chunks, limit, trickle.signal)) ? joinBytes(chunks) : 'too large'
  } catch {
    return 'broken off'
  } finally {
    clearInterval(timer)
  }
}
