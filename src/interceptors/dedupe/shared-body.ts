import { describeRequest } from '../../core/internal.js'

/** Bytes that are held for a reader that is behind the others. */
export const MAX_LAG: number = 2 ** 26

interface Copy {
  readonly controller: ReadableStreamDefaultController<Uint8Array>
  /** Kept here, since its signal holds it only weakly. */
  readonly abort: () => void
  readonly stopListening: (() => void) | undefined
}

/**
 * One body for several readers, at the pace of the fastest. Unlike those of `tee()`, each copy has its own chunks
 * and its own signal, and one that nobody reads cannot grow without end.
 */
export class SharedBody {
  readonly #response: Response
  readonly #request: AbortController
  readonly #reader: ReadableStreamDefaultReader<Uint8Array>
  readonly #copies = new Set<Copy>()
  #reading: Promise<void> | undefined

  constructor(response: Response & { body: ReadableStream<Uint8Array> }, request: AbortController) {
    this.#response = response
    this.#request = request
    this.#reader = response.body.getReader()
  }

  copy(signal: AbortSignal | undefined): ReadableStream<Uint8Array> {
    let copy: Copy
    const abort = (): void => this.#drop(copy, signal?.reason)
    const source: UnderlyingDefaultSource<Uint8Array> = {
      start: (controller): void => {
        copy = { controller, abort, stopListening: signal && listenWeakly(signal, abort) }
        this.#copies.add(copy)
      },
      pull: () => {
        this.#reading ??= this.#readChunk()
        return this.#reading
      },
      cancel: (reason) => this.#drop(copy, reason),
    }
    return new ReadableStream(source, { highWaterMark: 0, size: (chunk) => chunk.length })
  }

  async #readChunk(): Promise<void> {
    try {
      const { value } = await this.#reader.read()
      this.#reading = undefined
      if (value) this.#pass(value)
      else this.#close()
    } catch (error) {
      for (const copy of this.#copies) this.#drop(copy, error)
    }
  }

  #pass(chunk: Uint8Array): void {
    for (const copy of this.#copies) {
      const lag = -(copy.controller.desiredSize ?? 0)
      if (lag > MAX_LAG) this.#drop(copy, this.#lagError())
      else copy.controller.enqueue(this.#copies.size > 1 ? new Uint8Array(chunk) : chunk)
    }
  }

  #close(): void {
    for (const { controller, stopListening } of this.#copies) {
      stopListening?.()
      controller.close()
    }
    this.#copies.clear()
  }

  #drop(copy: Copy, reason: unknown): void {
    copy.stopListening?.()
    copy.controller.error(reason)
    if (!this.#copies.delete(copy) || this.#copies.size > 0) return
    this.#reader.cancel(reason).catch(() => {})
    this.#request.abort(reason)
  }

  #lagError(): RangeError {
    const request = describeRequest(this.#response)
    return new RangeError(
      `${request}: its reader fell over ${MAX_LAG} bytes behind another's (set dedupe: false)`,
    )
  }
}

let registry: FinalizationRegistry<() => void> | undefined

/**
 * Calls `listener` on an abort, for as long as something else keeps it. Returns what stops that.
 * A client's signal may last as long as the process, and must not keep each body that nobody read.
 */
function listenWeakly(signal: AbortSignal, listener: () => void): () => void {
  // On the signal itself, Node would warn of a leak at the eleventh listener.
  const follower = AbortSignal.any([signal])
  const kept = new WeakRef(listener)
  const onAbort = (): void => kept.deref()?.()
  const stop = (): void => follower.removeEventListener('abort', onAbort)
  follower.addEventListener('abort', onAbort)
  registry ??= new FinalizationRegistry((cleanUp) => cleanUp())
  registry.register(listener, stop)
  return stop
}
