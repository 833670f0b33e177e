import { describeRequest, discard, sendingOf } from '../client/index.js'
import { check, checkFunctions, checkNumbers, isPromise, propertyOf } from '../runtime/check.js'
import { abortable, joinSignals } from '../runtime/signals.js'
import { BodyText } from './body-text.js'
import { readCount, readInto, unget } from './formats/bytes.js'
import { eventsOf } from './formats/events/event-reader.js'
import { readLines, readNdjson } from './formats/lines.js'
import { restAsBytes, restAsFile, restAsJson, restAsText } from './formats/rest.js'
import { readUntil } from './formats/until/read-until.js'
import { pipeTo } from './pipe.js'
import { DONE, iterate, Source } from './source.js'
import type { Bytes, ReadOptions, ResponseStream, StreamOptions, UntilOptions } from './types.js'

/** Opens a response's body for as long as `callback` runs, and frees the connection however that ends. */
export async function stream<Result>(
  response: Response | PromiseLike<Response>,
  callback: (body: ResponseStream) => Result,
  options: StreamOptions = {},
): Promise<Awaited<Result>> {
  const { signal } = options
  let source: Source | undefined
  try {
    check(typeof callback === 'function', 'stream callback', 'a function')
    checkOptions(options)
    source = new Source(await awaitResponse(response, signal), options, sendingOf(response))
    if (source.link) source.link.scope = options
    signal?.throwIfAborted()
    return await abortable(Promise.resolve(callback(toResponseStream(source))), signal)
  } catch (error) {
    source?.report(error)
    throw error
  } finally {
    if (source) endScope(source)
    // The response may be yet to come.
    else
      Promise.resolve(response)
        .then(discard)
        .catch(() => {})
  }
}

export function checkOptions({
  timeout,
  maxLength,
  charset,
  parseJson,
  maxResponseBytes,
}: StreamOptions): void {
  checkNumbers('stream', { timeout: timeout || undefined, maxLength }, 1)
  checkNumbers('stream', { maxResponseBytes })
  checkFunctions('stream', { parseJson })
  // Throws a RangeError that names an unknown charset.
  if (charset) new TextDecoder(charset)
}

/** An abort before the headers also ends a client's call, though not a request that had left before this began. */
async function awaitResponse(
  answer: Response | PromiseLike<Response>,
  signal: AbortSignal | undefined,
): Promise<Response> {
  if (!signal || !isPromise(answer)) return abortable(Promise.resolve(answer), signal)
  // Only while the headers are awaited: a cache's work in the background has a copy of the call too.
  const request = new AbortController()
  sendingOf(answer)?.reader.amend((call) => {
    call.signal = joinSignals(call.signal, request.signal)
  }, true)
  try {
    return await abortable(Promise.resolve(answer), signal)
  } catch (error) {
    if (signal.aborted) request.abort(error)
    throw error
  }
}

function endScope(source: Source): void {
  source.close(closedError(source))
  if (!source.link) return
  source.link.end()
  source.link.scope = undefined
}

function closedError({ response }: Source): TypeError {
  return new TypeError(
    `${describeRequest(response)}: its stream is closed. Read it inside the callback of stream(), or relay it with streamThrough()`,
  )
}

/** `json` and `ndjson` take a schema in this place, and here it would pass for options. */
function noSchema<Options>(read: string, options: Options): Options {
  const isSchema = typeof options === 'function' || propertyOf(options, '~standard')
  check(!isSchema, `the argument of ${read}()`, 'options: only json() and ndjson() take a schema')
  return options
}

function toResponseStream(source: Source): ResponseStream {
  const { status, statusText, ok, headers, url } = source.response
  const text = new BodyText(source)
  const chunks = (options?: ReadOptions): AsyncIterableIterator<Bytes> =>
    iterate(() => source.nextChunk(options, DONE))

  const events = eventsOf(text)

  const body: ResponseStream = {
    status,
    statusText,
    ok,
    headers,
    url,
    get bytesReceived(): number {
      return source.received
    },

    [Symbol.asyncIterator]: () => chunks(),
    next: async (options) => (await source.nextChunk(options)).value,
    async each(onChunk, options): Promise<void> {
      check(typeof onChunk === 'function', 'onChunk', 'a function')
      for await (const chunk of chunks(options)) await onChunk(chunk, source.received, body)
    },
    read: (count, options) => readCount(source, count, options),
    readInto: (buffer, options) => readInto(source, buffer, options),
    readUntil: ((delimiter: string, options?: UntilOptions) =>
      readUntil(text, delimiter, options)) as ResponseStream['readUntil'],
    unget: (data) => unget(text, data),

    text: (options) => restAsText(text, noSchema('text', options)),
    bytes: (options) => restAsBytes(source, options),
    json: (schema, options) => restAsJson(text, schema, options),
    toFile: (name, options) => restAsFile(source, name, options),
    pipeTo: (writable, options) => pipeTo(source, writable, options),

    lines: (options) => readLines(text, noSchema('lines', options)),
    ndjson: (schema, options) => readNdjson(text, schema, options),
    events: (options) => events(noSchema('events', options)),
    close: () => source.close(closedError(source), { endsLoops: true }),
  }
  return body
}
