import { check } from '../runtime/check.js'
import { isNode } from '../runtime/detect.js'
import { type BodyStream, isStream } from './body-kinds.js'

/** What is used here of a Node stream. */
interface NodeStream {
  readonly readableEnded?: boolean
  /** Only a request that a server received has it. */
  readonly httpVersion?: string
  on?(event: 'error', listener: () => void): unknown
  destroy?(): unknown
}

/** The bytes of either kind of stream. */
export interface Chunks {
  /** Gives `undefined` at the end. */
  next(): Promise<Uint8Array | undefined>
  close(): void
}

/** A generator that has run or was closed shows no sign of it, and would go out empty the second time. */
const spent = new WeakSet<object>()

export function checkUnread(source: BodyStream): void {
  const isUnread = isStream(source) && !spent.has(source) && !isUsedUp(source)
  check(isUnread, 'a streamed body or part', 'an unread stream, or a function that opens one')
}

function isUsedUp(source: BodyStream): boolean {
  if (!('getReader' in source)) return Boolean((source as NodeStream).readableEnded)
  return source.locked || (isNode() && isDisturbed(source))
}

/** Only a body's constructor can tell. Elsewhere fetch is given the stream itself, and refuses it. */
function isDisturbed(stream: ReadableStream): boolean {
  try {
    return new Response(stream).bodyUsed
  } catch {
    return true
  }
}

export function openChunks(source: BodyStream): Chunks {
  checkUnread(source)
  const iterator = 'getReader' in source ? iteratorOf(source) : source[Symbol.asyncIterator]()
  spent.add('getReader' in source ? source : iterator)
  return {
    async next() {
      const { done, value } = await iterator.next()
      if (done) return undefined
      const bytes = typeof value === 'string' ? new TextEncoder().encode(value) : value
      check(ArrayBuffer.isView(bytes), "a body's chunk", 'text or a Uint8Array')
      return bytes
    },
    close() {
      finish(iterator)
      destroy(source)
    },
  }
}

/** WebKit's streams are not async iterable. */
function iteratorOf(stream: ReadableStream<Uint8Array>): AsyncIterator<Uint8Array> {
  const reader = stream.getReader()
  return {
    next: () => reader.read() as Promise<IteratorResult<Uint8Array>>,
    return: () => reader.cancel().then(() => ({ done: true, value: undefined })),
  }
}

/** Closes a stream that will not be sent, or not all of it. */
export function closeSource(source: BodyStream): void {
  if ('getReader' in source) source.cancel().catch(() => {})
  else if ('next' in source) finish(source as AsyncIterator<unknown>)
  else destroy(source)
  // Any other iterable may begin again each time that it is read.
  if ('getReader' in source || 'next' in source) spent.add(source)
}

function finish(iterator: AsyncIterator<unknown>): void {
  Promise.resolve(iterator.return?.()).catch(() => {})
}

/** A received request is spared: its socket has yet to carry the server's own answer. */
function destroy(source: object): void {
  const stream = source as NodeStream
  if (stream.httpVersion) return
  holdError(stream)
  stream.destroy?.()
}

/** A Node stream that fails with no listener ends the process. With one, its error waits for the first read. */
export function holdError(source: object): void {
  const stream = source as NodeStream
  stream.on?.('error', () => {})
}

/** A streamed body on its way out. */
export interface Upload {
  readonly body: ReadableStream | Blob
  /** The source's own error, which fetch would blame on the network. */
  failure(): unknown
  /** Closes the source. The body then never ends, so that a part of it cannot pass for the whole. */
  stop(): void
}

/** Either kind of stream as a ReadableStream of bytes. */
export function toReadable(source: BodyStream): ReadableStream<Uint8Array> {
  return 'getReader' in source ? source : (uploadOf(openChunks(source)).body as ReadableStream)
}

/** Only workerd takes note of `expectedLength`. It ignores the Content-Length of a stream. */
export function uploadOf(chunks: Chunks, expectedLength?: number): Upload {
  let failure: unknown
  let isStopped = false
  const stop = (): void => {
    isStopped = true
    chunks.close()
  }
  const pull = async (controller: ReadableStreamDefaultController): Promise<void> => {
    try {
      const chunk = await chunks.next()
      if (isStopped) return
      if (chunk) controller.enqueue(chunk)
      else controller.close()
    } catch (error) {
      if (isStopped) return
      failure = error
      stop()
      throw error
    }
  }
  const underlying = { pull, cancel: stop, expectedLength }
  return {
    body: new ReadableStream(underlying, { highWaterMark: 0 }),
    failure: () => failure,
    stop,
  }
}
