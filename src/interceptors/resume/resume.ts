import {
  advisedError,
  type Call,
  discard,
  hasBody,
  type Interceptor,
  isBreak,
  isOutage,
  type Next,
  outcomeOf,
  TimeoutError,
  withBody,
} from '../../core/internal.js'
import { check, checkNumbers, errorName, warnOfUnread } from '../../runtime/check.js'
import { joinSignals } from '../../runtime/signals.js'
import { relay } from '../../runtime/streams.js'
import { backoff, sleep } from '../../runtime/timers.js'
import { isPastEnd, type Remainder, refusalOf, remainderOf, withRangeOf } from './range.js'

const LONGEST_WAIT = 10_000
/** Without `max`, this many requests in a row may bring nothing. */
const MOST_IN_VAIN = 10

export interface ResumeOptions {
  /** The most requests that may follow the first, for one body. Default: any number, until 10 in a row bring nothing. */
  max?: number | undefined
  /** Milliseconds to wait after a request that brought no bytes, doubled each time in a row. Default: 250. */
  delay?: number | undefined
  /** Also continues a file with a weak ETag, as Express and Fastify send. Default: false. */
  weakValidators?: boolean | undefined
}

/** Continues a GET's body where it broke off, unseen by whoever reads it. */
export function resume(options: ResumeOptions = {}): Interceptor<{ resume?: false | number | undefined }> {
  check(typeof options === 'object', 'resume options', 'an object')
  const { max, delay = 250, weakValidators = false, ...unread } = options
  warnOfUnread('resume()', unread)
  checkNumbers('resume', { max, delay })
  check(typeof weakValidators === 'boolean', 'resume weakValidators', 'true or false')

  return async function resume(call, next) {
    const ownMax = call.options.resume === false ? 0 : (call.options.resume ?? max)
    checkNumbers('resume', { max: ownMax })
    const response = await next(call)
    if (ownMax === 0 || !response.ok || !hasBody(response) || call.method === 'HEAD') return response
    const remainder = call.method === 'GET' ? remainderOf(response, weakValidators) : 'it is not a GET'
    if (typeof remainder === 'string') return withBody(response, explainingBreak(call, response, remainder))
    const source = new ResumingSource({ call, next, response, remainder, max: ownMax, delay })
    return withBody(response, new ReadableStream(source, { highWaterMark: 0 }))
  }
}

/** A body that cannot be continued, and says why if it breaks off. */
function explainingBreak(call: Call, response: Response, reason: string): ReadableStream {
  let received = 0
  const explain = (failure: unknown): never => {
    const isCut = failure instanceof TimeoutError ? isStall(failure) : isBreak(failure, response)
    throw isCut && !call.signal?.aborted ? notResumed(call, failure, received, reason) : failure
  }
  return relay(response.body as ReadableStream, {
    watch: (read) => read.catch(explain),
    onChunk({ value }): void {
      received += value?.length ?? 0
    },
  })
}

/** The failure stands, and says why. */
function notResumed(call: Call, failure: unknown, received: number, reason: string): Error {
  const error = failure instanceof TimeoutError ? failure : advisedError(call, failure, received)
  error.message += `, and was not resumed: ${reason}`
  return error
}

interface Download {
  readonly call: Call
  readonly next: Next
  readonly response: Response
  readonly remainder: Remainder
  readonly max: number | undefined
  readonly delay: number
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
    const { delay } = this.#download
    await sleep(backoff(delay, this.#requestsSinceBytes - 1, Math.max(delay, LONGEST_WAIT)), signal)
  }

  #giveUp(failure: unknown, reason: string): Error {
    const { call, remainder } = this.#download
    return notResumed(call, failure, remainder.position - this.#start, reason)
  }
}

/** `idleTimeout`, or the DOMException with which Bun's fetch gives up on a quiet connection. */
function isStall(error: unknown): boolean {
  return error instanceof TimeoutError ? error.option === 'idleTimeout' : errorName(error) === 'TimeoutError'
}
