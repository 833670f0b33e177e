import {
  describeRequest,
  explainBreak,
  isBreak,
  overlay,
  type ReaderLink,
  type RequestLine,
  readSettingsOf,
  sendingOf,
  TimeoutError,
  tooLarge,
  toReadable,
  withArrived,
} from '../client/index.js'
import { check, checkNumbers, errorName } from '../runtime/check.js'
import { abortable } from '../runtime/signals.js'
import { startTimer } from '../runtime/timers.js'
import { ByteQueue } from './byte-queue.js'
import { LF } from './line-ends.js'
import type { Bytes, ReadOptions, StreamOptions } from './types.js'

/** What an attempt returns when the queue does not hold its answer yet. */
export const MORE: unique symbol = Symbol()
/** Looks for a read's answer in the queue. */
export type Attempt<Value> = () => Value | typeof MORE

/** The reader of a loop, which may look ahead in the queue from one turn to the next. */
export interface LoopReader<Value> {
  attempt(): Turn<Value> | typeof MORE
  /** Another read follows: the queue must hold just what has not been delivered. */
  release(): void
}

/** The reason of an abort that only says that nobody wants more. It stops the reads, and is no failure of the call. */
export class ReaderLeft extends Error {
  override name = 'AbortError'
  override message = 'The reader has left'
}

const DEFAULT_MAX_LENGTH = 2 ** 24

/** A response's body behind a queue. Bytes leave the queue only with a result, so a failed read loses none. */
export class Source {
  readonly queue: ByteQueue = new ByteQueue()
  readonly response: Response
  readonly request: RequestLine
  /** Those of `stream()`, over those of the call. */
  readonly options: StreamOptions
  readonly maxLength: number
  received = 0
  /** Whether the queue holds all that is left. */
  ended = false
  /** A line was ended by the last byte that arrived, a CR. An LF that follows belongs to it. */
  dropsLineFeed = false
  readonly link: ReaderLink | undefined
  readonly #reader: ReadableStreamDefaultReader<Uint8Array>
  /** Outlives a read that timed out, and then serves the next. */
  #filling: Promise<void> | undefined
  /** Whether a fetch may have a signal that is hidden here. Its abort shows in the body one microtask later. */
  readonly #hearsLate: boolean
  #isBusy = false
  #loop: LoopReader<unknown> | undefined
  #lastFailure: unknown
  #closed: { reason: unknown; endsLoops: boolean } | undefined
  /** That of `stream()`, and that of the call. */
  readonly #signals: readonly (AbortSignal | undefined)[]

  constructor(
    response: Response,
    options: StreamOptions,
    sending: ReturnType<typeof sendingOf> = sendingOf(response),
  ) {
    check(response?.headers && !response.bodyUsed && !response.body?.locked, 'response', 'an unread Response')
    this.response = response
    this.request = sending?.draft ?? response
    this.link = sending?.reader
    const { parseJson, maxResponseBytes } = readSettingsOf(response)
    this.options = overlay<StreamOptions>({ parseJson, maxResponseBytes }, options)
    this.maxLength = Math.min(
      options.maxLength ?? DEFAULT_MAX_LENGTH,
      this.options.maxResponseBytes ?? Infinity,
    )
    this.ended = !response.body
    this.#reader = toReadable(response.body ?? new ReadableStream()).getReader()
    // Of a plain fetch's signal only this tells. What came before any other failure stays readable.
    this.#reader.closed.catch((error) => isAbort(error, response) && this.close(this.failure(error)))
    this.#hearsLate = !sending && response.type !== 'default'
    this.#signals = [options.signal, sending?.draft.signal]
    for (const signal of this.#signals) signal?.addEventListener('abort', this.#closeIfAborted)
    this.#closeIfAborted()
  }

  get isClosed(): boolean {
    return this.#closed !== undefined
  }

  /** Frees the connection. Reads fail with `reason` from now on, a waiting one too; with `endsLoops`, loops just end. */
  close(reason: unknown, { endsLoops = false }: { endsLoops?: boolean } = {}): void {
    if (!this.#closed || this.#closed.endsLoops) this.#closed = { reason, endsLoops }
    for (const signal of this.#signals) signal?.removeEventListener('abort', this.#closeIfAborted)
    // Only a body that failed is cancelled with a reason. Awaiting the cancel of a cloned body could hang.
    this.#reader.cancel(reason === this.#lastFailure ? reason : undefined).catch(() => {})
  }

  readonly #closeIfAborted = (): void => {
    const aborted = this.#signals.find((signal) => signal?.aborted)
    if (!aborted) return
    const { reason } = aborted
    this.close(reason instanceof ReaderLeft ? reason : this.failure(reason))
  }

  /** For a read that has waited for something else than the body, such as a schema. */
  assertOpen(): void {
    if (this.#closed && !this.#closed.endsLoops) throw this.#closed.reason
  }

  /** Readies the queue for a read, by a `loop` or else for once. */
  claim(loop?: LoopReader<unknown>): void {
    if (this.#closed) throw this.#closed.reason
    check(!this.#isBusy, 'each read of a stream', 'awaited before the next')
    if (this.#loop !== loop) this.#loop?.release()
    this.#loop = loop
  }

  /** Throws if one line, event or `readUntil` has grown to more than the limit. */
  assertFits(what: string, size: number): void {
    if (size <= this.maxLength) return
    const option = this.maxLength === this.options.maxResponseBytes ? 'maxResponseBytes' : 'maxLength'
    const request = describeRequest(this.response)
    throw this.failure(new RangeError(`${request} sent ${what} over ${this.maxLength} bytes (${option})`))
  }

  /** Closes the connection, and throws, if one read would hold more than `maxResponseBytes`. */
  assertBufferable(size: number, defaultLimit: number): void {
    const limit = this.options.maxResponseBytes ?? defaultLimit
    if (size <= limit) return
    const error = this.failure(tooLarge(this.response, this.response, limit))
    this.close(error)
    throw error
  }

  /** Marks an error as a read's, and puts the response's status and headers on it. */
  failure<Thrown>(error: Thrown): Thrown {
    this.#lastFailure = error
    return withArrived(error, this.response)
  }

  /** Tells the call's interceptors and `onError` of an error that reaches the caller, if it is a read's. */
  report(error: unknown): void {
    if (!error || error !== this.#lastFailure) return
    this.link?.end(error)
    if (error !== this.options.signal?.reason) readSettingsOf(this.response).report?.(error)
  }

  /** Fills the queue until `attempt` finds its answer there. With `ifClosed`, `close()` is not an error. */
  async read<Value>(attempt: Attempt<Value>, options?: ReadOptions, ifClosed?: Value): Promise<Value> {
    if (this.#hearsLate) await undefined
    if (ifClosed && this.#closed?.endsLoops) return ifClosed
    this.claim()
    const result = attempt()
    return result === MORE ? this.#readMore(attempt, options, ifClosed) : result
  }

  /** As `read`, for a turn of a loop. */
  async readTurn<Value>(loop: LoopReader<Value>, options?: ReadOptions): Promise<Turn<Value>> {
    if (this.#hearsLate) await undefined
    if (this.#closed?.endsLoops) return DONE
    this.claim(loop)
    const turn = loop.attempt()
    return turn === MORE ? this.#readMore(() => loop.attempt(), options, DONE) : turn
  }

  // Apart from `read`, since every call of an async function pays for the size of its frame.
  async #readMore<Value>(attempt: Attempt<Value>, options?: ReadOptions, ifClosed?: Value): Promise<Value> {
    const deadline = this.#startDeadline(options)
    this.#isBusy = true
    try {
      for (;;) {
        this.#filling ??= this.#reader.read().then(this.#enqueue, this.#fail)
        await abortable(this.#filling, deadline?.signal)
        if (ifClosed && this.#closed?.endsLoops) return ifClosed
        if (this.#closed) throw this.#closed.reason
        const result = attempt()
        if (result !== MORE) return result
      }
    } finally {
      this.#isBusy = false
      if (deadline) clearTimeout(deadline.timer)
    }
  }

  nextChunk(options?: ReadOptions, ifClosed?: typeof DONE): Promise<Turn<Bytes>> {
    if (this.#needsQueue() || this.#timeoutOf(options)) return this.read(this.#takeAll, options, ifClosed)
    // The usual case passes the queue by: no copy, and one promise more than a bare reader.
    this.#isBusy = true
    return this.#reader.read().then((result) => {
      this.#isBusy = false
      this.ended = result.done
      if (!result.value?.length || this.#closed) return this.nextChunk(options, ifClosed)
      this.received += result.value.length
      return result as IteratorYieldResult<Bytes>
    }, this.#fail)
  }

  /** Whether anything stands between the next read and the reader's next chunk. */
  #needsQueue(): boolean {
    if (this.ended || this.#closed || this.#isBusy || this.#loop) return true
    return this.queue.length > 0 || this.dropsLineFeed || this.#filling !== undefined
  }

  #timeoutOf(options: ReadOptions | undefined): number | undefined {
    return (options?.timeout ?? this.options.timeout) || undefined
  }

  #startDeadline(options: ReadOptions | undefined): Deadline | undefined {
    const timeout = this.#timeoutOf(options)
    if (!timeout) return undefined
    checkNumbers('stream', { timeout })
    const controller = new AbortController()
    const expire = (): void =>
      controller.abort(this.failure(new TimeoutError(this.response, 'timeout', timeout)))
    return { signal: controller.signal, timer: startTimer(expire, timeout) }
  }

  readonly #takeAll: Attempt<Turn<Bytes>> = () => {
    if (this.queue.length > 0) return { done: false, value: this.queue.take() }
    return this.ended ? DONE : MORE
  }

  readonly #enqueue = ({ done, value }: ReadableStreamReadResult<Uint8Array>): void => {
    this.#filling = undefined
    this.ended = done
    if (!value?.length) return
    this.received += value.length
    this.queue.append(this.dropsLineFeed && value[0] === LF ? value.subarray(1) : value)
    this.dropsLineFeed = false
  }

  readonly #fail = (error: unknown): never => {
    this.#isBusy = false
    throw this.#closed ? this.#closed.reason : this.failure(explainBreak(error, this.response, this.received))
  }
}

/** A body that came from fetch fails for a break, one of our timeouts, or else with the reason of an abort. */
function isAbort(error: unknown, response: Response): boolean {
  if (response.type === 'default') return errorName(error) === 'AbortError'
  return !isBreak(error, response) && !(error instanceof TimeoutError)
}

interface Deadline {
  readonly signal: AbortSignal
  readonly timer: ReturnType<typeof setTimeout>
}

/** What one turn of a loop gets. */
export type Turn<Value> = IteratorResult<Value, undefined>

export const DONE: IteratorReturnResult<undefined> = { done: true, value: undefined }

/** An iterator with no `return`: leaving its loop leaves the rest of the body to other reads. */
export function iterate<Value>(next: () => Promise<Turn<Value>>): AsyncIterableIterator<Value> {
  return {
    next,
    [Symbol.asyncIterator](): AsyncIterableIterator<Value> {
      return this
    },
  }
}
