import { check, isObject } from '../runtime/check.js'
import type { Source } from './source.js'
import type { Bytes, NodeWritable, PipeOptions } from './types.js'

export async function pipeTo(
  source: Source,
  writable: WritableStream<Bytes> | NodeWritable,
  options: PipeOptions | undefined,
): Promise<void> {
  const writer = writerOf(writable)
  let isPiping = true
  // A socket that fails while the body is silent must not have to wait for the next chunk.
  writer.closed.catch((error) => isPiping && source.close(error))
  try {
    for (;;) {
      // Unlike a loop, this fails on `close()`: half a body must not pass for the whole.
      const { done, value } = await source.nextChunk(options)
      if (done) break
      await writer.write(value)
    }
    if (!options?.preventClose) await writer.close()
  } catch (error) {
    // A file handle keeps its old content, and a socket's peer sees no clean end.
    if (!options?.preventClose) writer.abort(error).catch(() => {})
    throw error
  } finally {
    isPiping = false
    writer.releaseLock()
  }
}

function writerOf(writable: WritableStream<Bytes> | NodeWritable): Writer {
  const isWritable =
    isObject(writable) && ('getWriter' in writable || ('end' in writable && 'on' in writable))
  check(isWritable, 'writable', "a WritableStream or Node's Writable")
  return 'getWriter' in writable ? writable.getWriter() : nodeWriter(writable)
}

/** What `pipeTo` needs of a `WritableStream`'s writer. */
type Writer = Omit<WritableStreamDefaultWriter<Bytes>, 'desiredSize' | 'ready'>

/**
 * A Node `Writable` as such a writer. It goes by events, as Node's `pipe` does: middleware such as Express's
 * `compression` wraps `write` and `end`, and drops their callbacks.
 */
function nodeWriter(writable: NodeWritable): Writer {
  let failure: { error: unknown } | undefined
  let waiting: { event: string; resolve(): void; reject(error: unknown): void } | undefined
  let rejectClosed: (error: unknown) => void
  const closed = new Promise<never>((_resolve, reject) => {
    rejectClosed = reject
  })

  function fail(error: unknown): void {
    failure ??= { error }
    waiting?.reject(failure.error)
    rejectClosed(failure.error)
  }

  /** Runs `operation`, and waits for `event` unless it returns true. */
  function run(operation: () => unknown, event: 'drain' | 'finish'): Promise<void> {
    return new Promise((resolve, reject) => {
      waiting = { event, resolve, reject }
      if (failure) reject(failure.error)
      else if (operation() === true) resolve()
    })
  }

  const listeners = {
    drain: () => waiting?.event === 'drain' && waiting.resolve(),
    finish: () => waiting?.event === 'finish' && waiting.resolve(),
    // A socket that its peer closes reports no error.
    close: () => fail(writable.errored ?? new Error('fetchcoil: the writable closed before the body ended')),
  }
  for (const [event, listener] of Object.entries(listeners)) writable.on(event, listener)
  writable.on('error', fail)
  if (writable.destroyed || writable.writableEnded) listeners.close()

  return {
    closed,
    write: (chunk) => run(() => writable.write(chunk) !== false, 'drain'),
    close: () => run(() => writable.end(), 'finish'),
    async abort(reason): Promise<void> {
      fail(reason)
      writable.destroy(reason as Error)
    },
    releaseLock(): void {
      for (const [event, listener] of Object.entries(listeners)) writable.off(event, listener)
      // A stream that failed emits its error later, and one that nobody hears ends the process.
      if (!failure) writable.off('error', fail)
    },
  }
}
