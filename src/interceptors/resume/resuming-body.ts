import {
  advisedError,
  type Call,
  discard,
  isBreak,
  isOutage,
  type Next,
  outcomeOf,
  TimeoutError,
  withBody,
} from '../../core/internal.js'
import { errorName } from '../../runtime/check.js'
import { joinSignals } from '../../runtime/signals.js'
import { backoff, sleep } from '../../runtime/timers.js'
import { isPastEnd, type Remainder, refusalOf, withRangeOf } from './range.js'

const LONGEST_WAIT = 10_000
/** Without `max`, this many requests in a row may bring nothing. */
const MOST_IN_VAIN = 10

/** The failure stands, and says why. */
export function notResumed(call: Call, failure: unknown, received: number, reason: string): Error {
  const error = failure instanceof TimeoutError ? failure : advisedError(call, failure, received)
  error.message += `, and was not resumed: ${reason}`
  return error
}

interface Download {
  readonly call: Call
  readonly next: Next
  readonly response: Response
  readonly remainder: Remainder
  readonly max?: number | undefined
  readonly delay?: number | undefined
}

/** The same response, around a body that goes on after a break. */
export function withResumingBody(download: Download): Response {
  return withBody(download.response, new ReadableStream(new ResumingSource(download), { highWaterMark: 0 }))
}

/** The response's body, and after each break the answer to a request for the rest. */
class ResumingSource {
  readonly #download: Download
  readonly #start: number
  readonly #cancelled = new AbortController()
  #reader: ReadableStreamDefaultReader<Uint8Array> | undefined
  #requests = 0
  #requestsSinceBytes = 0

  constructor(download: Download) {
    this.#download = download
    this.#start = download.remainder.position
    this.#reader = download.response.body?.getReader()
  }

  async pull(controller: ReadableStreamDefaultController): Promise<void> {
    while (this.#reader) {
      const { chunk, failure } = await this.#read(this.#reader)
      if (this.#cancelled.signal.aborted) return
      if (chunk) return controller.enqueue(this.#count(chunk))
      if (!failure && !this.#isShort()) break
      this.#reader = (await this.#requestRest(failure))?.getReader()
    }
    controller.close()
  }

  cancel(reason: unknown): void {
    this.#reader?.cancel(reason).catch(() => {})
    this.#cancelled.abort(reason)
  }

  /** A chunk, a failure that a new request may mend, or neither at the end. */
  async #read(
    reader: ReadableStreamDefaultReader<Uint8Array>,
  ): Promise<{ chunk?: Uint8Array | undefined; failure?: unknown }> {
    const { call, response } = this.#download
    try {
      return { chunk: (await reader.read()).value }
    } catch (failure) {
      call.signal?.throwIfAborted()
      if (isStall(failure) || isBreak(failure, response)) return { failure }
      throw failure
    }
  }

  #count(chunk: Uint8Array): Uint8Array {
    const { remainder } = this.#download
    if (this.#requests > 0 && remainder.position + chunk.length > (remainder.end ?? Infinity)) {
      this.#reader?.cancel().catch(() => {})
      throw this.#giveUp(undefined, 'the server sent more than its Content-Range')
    }
    remainder.position += chunk.length
    if (chunk.length > 0) this.#requestsSinceBytes = 0
    return chunk
  }

  /** A server may answer with less than was asked for, and a browser may take a cut for the end. */
  #isShort(): boolean {
    const { position, end } = this.#download.remainder
    return end !== undefined && position < end && this.#trustsLength()
  }

  /** CORS may hide a Content-Encoding, and then the length is not that of what arrives. */
  #trustsLength(): boolean {
    return this.#requests > 0 || this.#download.response.type !== 'cors'
  }

  /** The body of the rest, or nothing if there is no rest. */
  async #requestRest(failure: unknown): Promise<Response['body']> {
    const { call, next, remainder, max } = this.#download
    if (remainder.position === remainder.end && this.#trustsLength()) return null
    const signal = joinSignals(call.signal, this.#cancelled.signal)
    const headers = withRangeOf(call.headers, remainder)

    while (max === undefined ? this.#requestsSinceBytes < MOST_IN_VAIN : this.#requests < max) {
      await this.#backOff(signal)
      this.#requests++
      this.#requestsSinceBytes++
      const { response, error } = await outcomeOf(next({ ...call, headers, signal }))
      const refusal = response && refusalOf(response, remainder)
      if (response && !refusal && !signal.aborted) return response.body
      discard(response)
      signal.throwIfAborted()
      if (response && isPastEnd(response, remainder)) return null
      if (response && response.status < 500) throw this.#giveUp(failure, refusal as string)
      if (!response && !isOutage(error)) throw error
    }
    const spent = max
      ? `${max} more requests did not finish it`
      : `${MOST_IN_VAIN} requests in a row brought nothing`
    throw this.#giveUp(failure, `${spent} (resume max)`)
  }

  async #backOff(signal: AbortSignal): Promise<void> {
    if (this.#requestsSinceBytes === 0) return
    const { delay = 250 } = this.#download
    await sleep(backoff(delay, this.#requestsSinceBytes - 1, Math.max(delay, LONGEST_WAIT)), signal)
  }

  #giveUp(failure: unknown, reason: string): Error {
    const { call, remainder } = this.#download
    return notResumed(call, failure, remainder.position - this.#start, reason)
  }
}

/** `idleTimeout`, or the DOMException with which Bun's fetch gives up on a quiet connection. */
export function isStall(error: unknown): boolean {
  return error instanceof TimeoutError ? error.option === 'idleTimeout' : errorName(error) === 'TimeoutError'
}
