import { abortable } from './signals.js'
import { startTimer } from './timers.js'

type Chunk = { readonly done: boolean; readonly value?: Uint8Array | undefined }

interface RelayOptions {
  /** Stands between each read and its reader. What it throws ends both streams. */
  readonly watch?: (read: Promise<Chunk>) => Promise<Chunk>
  /** Hears of each chunk, and of the end unless that is a cancel. What it throws ends both streams. */
  readonly onChunk?: (chunk: Chunk) => void
  /** Hears that the reader has left. */
  readonly onCancel?: (reason: unknown) => void
  /** Hears that `source` has failed, whether or not anything reads. */
  readonly onError?: (error: unknown) => void
  /** How many bytes will come. Only workerd takes note. */
  readonly expectedLength?: number | undefined
}

/** A stream that reads `source` only as it is read itself, and passes a cancel on. */
export function relay(
  source: ReadableStream,
  { watch, onChunk, onCancel, onError, expectedLength }: RelayOptions,
): ReadableStream {
  const reader = source.getReader()
  if (onError) reader.closed.catch(onError)
  let isCancelled = false
  const cancel = (reason: unknown): void => {
    isCancelled = true
    onCancel?.(reason)
    reader.cancel(reason).catch(() => {})
  }
  const pull = async (controller: ReadableStreamDefaultController): Promise<void> => {
    try {
      const read = reader.read()
      const { done, value } = await (watch?.(read) ?? read)
      if (isCancelled) return
      onChunk?.({ done, value })
      if (done) controller.close()
      else controller.enqueue(value)
    } catch (error) {
      cancel(error)
      throw error
    }
  }
  const underlying = { pull, cancel, expectedLength }
  return new ReadableStream(underlying, { highWaterMark: 0 })
}

/** Reads into `chunks` until the end or just past `limit` bytes, then lets go. Says whether all of it fitted. */
export async function readUpTo(
  stream: ReadableStream<Uint8Array>,
  chunks: Uint8Array[],
  limit: number,
  signal?: AbortSignal,
): Promise<boolean> {
  const reader = stream.getReader()
  try {
    for (let size = 0; size <= limit; ) {
      const { done, value } = await abortable(reader.read(), signal)
      if (done) return true
      chunks.push(value)
      size += value.length
    }
    return false
  } finally {
    reader.cancel().catch(() => {})
  }
}

/** As `readUpTo`, but a stream that fails, or takes over `wait` ms, just did not fit. */
export async function readWithin(
  stream: ReadableStream<Uint8Array>,
  chunks: Uint8Array[],
  limit: number,
  wait: number,
): Promise<boolean> {
  const patience = new AbortController()
  const timer = startTimer(() => patience.abort(), wait)
  const isWhole = await readUpTo(stream, chunks, limit, patience.signal).catch(() => false)
  clearTimeout(timer)
  return isWhole
}
