import { discard } from '../client/index.js'
import { joinBytes } from '../runtime/bytes.js'
import { check, checkFunctions } from '../runtime/check.js'
import { joinSignals } from '../runtime/signals.js'
import { ReaderLeft } from './source.js'
import { checkOptions, stream } from './stream.js'
import type { Bytes, ResponseStream, StreamOptions } from './types.js'

type Piece = string | Uint8Array

interface RelayOptions extends StreamOptions {
  /** Keeps a Cloudflare Worker alive after its visitor has left, until the generator's `finally` has run. */
  waitUntil?: ((work: Promise<unknown>) => void) | undefined
}

/**
 * `stream()` for a relay: gives at once a stream of what `generator` yields, which runs only as that is read.
 * The scope ends with the generator, or when the reader leaves. A failure errors the stream, so it ends in a cut.
 */
export function streamThrough(
  response: Response | PromiseLike<Response>,
  generator: (body: ResponseStream) => AsyncIterable<Piece> | Iterable<Piece>,
  { waitUntil, ...options }: RelayOptions = {},
): ReadableStream<Bytes> {
  // At once, while the caller can still answer with an error.
  try {
    check(typeof generator === 'function', 'streamThrough generator', 'a generator function')
    checkFunctions('streamThrough', { waitUntil })
    checkOptions(options)
  } catch (error) {
    Promise.resolve(response).then(discard, () => {})
    throw error
  }
  const left = new AbortController()
  const signal = joinSignals(options.signal, left.signal)
  const demand = new Demand(signal)

  async function pump(body: ResponseStream, output: ReadableStreamDefaultController<Bytes>): Promise<void> {
    const encoder = new PieceEncoder()
    await demand.next()
    const pieces = generator(body)
    check(isIterable(pieces), 'streamThrough generator', 'a generator function, such as async function*')
    for await (const piece of pieces) {
      signal.throwIfAborted()
      const bytes = encoder.encode(piece)
      if (bytes.length === 0) continue
      output.enqueue(bytes)
      await demand.next()
    }
    const rest = encoder.flush()
    if (rest.length > 0) output.enqueue(rest)
  }

  const source: UnderlyingDefaultSource<Bytes> = {
    start(output): void {
      let pumping: Promise<void> | undefined
      const open = (body: ResponseStream): Promise<void> => (pumping = pump(body, output))
      const relaying = stream(response, open, { ...options, signal })
        .then(() => output.close())
        .catch((error) => output.error(error))
        // A signal that the caller keeps for long would hold on to all that listens here.
        .finally(() => left.abort())
      // After an abort the scope ends before the generator does.
      waitUntil?.(relaying.then(() => pumping).catch(() => {}))
    },
    pull: () => demand.add(),
    cancel: () => left.abort(new ReaderLeft()),
  }
  return new ReadableStream(source, { highWaterMark: 0 })
}

function isIterable(value: unknown): boolean {
  return Symbol.asyncIterator in Object(value) || Symbol.iterator in Object(value)
}

/** Whether the reader waits for a chunk. */
class Demand {
  readonly #signal: AbortSignal
  #isWanted = false
  #waiting: { resolve(): void; reject(reason: unknown): void } | undefined

  constructor(signal: AbortSignal) {
    this.#signal = signal
    signal.addEventListener('abort', () => this.#waiting?.reject(signal.reason))
  }

  add(): void {
    this.#isWanted = !this.#waiting
    this.#waiting?.resolve()
    this.#waiting = undefined
  }

  /** Waits until a chunk is wanted. Throws once the signal has aborted, so that the generator is closed. */
  next(): Promise<void> | undefined {
    this.#signal.throwIfAborted()
    if (this.#isWanted) {
      this.#isWanted = false
      return undefined
    }
    return new Promise((resolve, reject) => {
      this.#waiting = { resolve, reject }
    })
  }
}

/** Text as UTF-8, also where two pieces split a character between them. */
class PieceEncoder {
  readonly #encoder = new TextEncoder()
  #halfCharacter = ''

  encode(piece: Piece): Bytes {
    if (typeof piece !== 'string') {
      check(ArrayBuffer.isView(piece), 'what the generator of streamThrough yields', 'text or a Uint8Array')
      const bytes = new Uint8Array(piece.buffer as ArrayBuffer, piece.byteOffset, piece.byteLength)
      return this.#halfCharacter ? joinBytes([this.flush(), bytes]) : bytes
    }
    const text = this.#halfCharacter + piece
    const last = text.charCodeAt(text.length - 1)
    const endsInHalf = last >= 0xd800 && last < 0xdc00
    this.#halfCharacter = endsInHalf ? text.slice(-1) : ''
    return this.#encoder.encode(endsInHalf ? text.slice(0, -1) : text)
  }

  flush(): Bytes {
    const half = this.#halfCharacter
    this.#halfCharacter = ''
    return this.#encoder.encode(half)
  }
}
