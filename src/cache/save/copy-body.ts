import { joinBytes } from '../../runtime/bytes.js'
import { abortable } from '../../runtime/signals.js'

/** The whole body, or why there is none to store. */
export type Copy = Uint8Array<ArrayBuffer> | 'too large' | 'broken off'

/** What all the copies under way may hold together, unless one entry may be nearly as large. */
const MAX_BYTES_UNDER_WAY = 64 * 2 ** 20
/** Up to this size a copy is always made, so that downloads do not crowd out an API's answers. */
const SMALL_COPY = 64 * 1024
/** On workerd a copy can vanish with its request. One that has stood still for this long no longer counts. */
const LONGEST_PAUSE = 60_000

/** The size of each copy under way, and when it last grew. */
const underWay = new Map<object, readonly [size: number, at: number]>()

interface Collector {
  /** Says whether the copy goes on. If not, it is too large, or there are too many. */
  add(chunk: Uint8Array): boolean
  /** Ends the copy, and gives its chunks. */
  end(): Uint8Array[]
}

function collect(limit: number): Collector {
  const chunks: Uint8Array[] = []
  const token = {}
  let size = 0

  function hasRoom(): boolean {
    const now = Date.now()
    underWay.set(token, [size, now])
    let total = 0
    for (const [other, [bytes, at]] of underWay) {
      if (now - at > LONGEST_PAUSE) underWay.delete(other)
      else total += bytes
    }
    return total <= Math.max(MAX_BYTES_UNDER_WAY, 2 * limit)
  }

  return {
    add(chunk) {
      size += chunk.length
      chunks.push(chunk)
      return size <= limit && (size <= SMALL_COPY || hasRoom())
    },
    end() {
      underWay.delete(token)
      return chunks.splice(0)
    },
  }
}

/**
 * Passes a body on as it arrives, and keeps a copy of up to `limit` bytes. While it copies, it reads ahead of its
 * reader, so a body that nobody reads is stored too. The reader sees the end only after `onCopied`.
 */
export function copyBody(
  source: ReadableStream<Uint8Array>,
  limit: number,
  onCopied: (copy: Copy) => Promise<void>,
): ReadableStream {
  const reader = source.getReader()
  let collector: Collector | undefined = collect(limit)

  async function finish(failure?: Copy): Promise<void> {
    const chunks = collector?.end()
    collector = undefined
    if (chunks) await onCopied(failure ?? joinBytes(chunks))
  }

  async function pull(controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> {
    try {
      const { done, value } = await reader.read()
      if (done) {
        await finish()
        return controller.close()
      }
      // The reader owns its chunk, and may change or detach it.
      if (collector && !collector.add(new Uint8Array(value))) finish('too large')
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

  // A chunk that is copied takes next to no room in the queue, and any other fills it. workerd would lose one of size 0.
  const highWaterMark = 2 ** 24
  return new ReadableStream({ pull, cancel }, { highWaterMark, size: () => (collector ? 1 : highWaterMark) })
}

/** A body that brings less than this in an interval is a feed, and not a file. */
const FEWEST_BYTES = 16 * 1024
const INTERVAL = 3000

/**
 * Reads up to `limit` bytes from a clone, for a response that must be passed on untouched. The clone keeps the
 * connection open after the caller has cancelled its body, and nothing tells of that. So a trickle is given up.
 */
export async function copyAside(response: Response, limit: number): Promise<Copy> {
  const reader = (response.clone().body as ReadableStream<Uint8Array>).getReader()
  const collector = collect(limit)
  const trickle = new AbortController()
  let arrived = 0
  const timer = setInterval(() => {
    if (arrived < FEWEST_BYTES) trickle.abort()
    arrived = 0
  }, INTERVAL)
  try {
    for (;;) {
      const { done, value } = await abortable(reader.read(), trickle.signal)
      if (done) return joinBytes(collector.end())
      arrived += value.length
      if (!collector.add(value)) return 'too large'
    }
  } catch {
    return 'broken off'
  } finally {
    clearInterval(timer)
    collector.end()
    reader.cancel().catch(() => {})
  }
}
