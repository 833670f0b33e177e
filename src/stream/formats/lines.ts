import { describeRequest, type Schema, validate } from '../../client/index.js'
import { mediaTypeOf } from '../../http/media-type.js'
import { isPromise } from '../../runtime/check.js'
import type { BodyText } from '../body-text.js'
import { CR, isLineEnd, withLineFeeds } from '../line-ends.js'
import { DONE, iterate, type LoopReader, MORE, type Turn } from '../source.js'
import type { ReadOptions, TextOptions } from '../types.js'
import { statusError } from './wrong-body.js'

/** What `convert` returns for a line that gives no value. */
const SKIP: unique symbol = Symbol()

/** Lines are decoded this many bytes at a time: enough to be fast, and little to waste if another read cuts in. */
const BATCH = 16_384

export function readLines(text: BodyText, options?: TextOptions): AsyncIterableIterator<string> {
  return mapLines(text, options, (line) => line)
}

/** A line is taken before it is judged, so that reading can go on after a bad one. */
function mapLines<Value>(
  text: BodyText,
  options: TextOptions | undefined,
  convert: (line: string, cursor: LineCursor) => Value | typeof SKIP,
): AsyncIterableIterator<Value> {
  const { source } = text
  const cursor = new LineCursor(text)
  const reader: LoopReader<Value> = {
    attempt(): Turn<Value> | typeof MORE {
      if (!text.isReady()) return MORE
      for (let line = cursor.take(); line !== undefined; line = cursor.take()) {
        text.lineCount++
        if (!options?.lossy && line.includes('\ufffd'))
          text.assertValid(cursor.lastBytes(), `line ${text.lineCount}`)
        const value = convert(line, cursor)
        if (value !== SKIP) return { done: false, value }
      }
      return source.ended ? DONE : MORE
    },
    release: () => cursor.reset(),
  }
  return iterate(() => source.readTurn(reader, options))
}

/** Takes lines off the queue by bytes and by text in step, so that it can stop after any of them. */
class LineCursor {
  readonly #text: BodyText
  /** No line ends before this offset. */
  #scanned = 0
  #batch = ''
  #inBatch = 0
  #lastSize = 0

  constructor(text: BodyText) {
    this.#text = text
  }

  /** Forgets what it knows of the queue, which another read is about to change. */
  reset(): void {
    this.#scanned = 0
    this.#batch = ''
  }

  /** The next line without its end, or `undefined` if no whole one has arrived. */
  take(): string | undefined {
    const { queue } = this.#text.source
    const end = this.#findEnd()
    if (end === undefined) return undefined
    if (this.#inBatch >= this.#batch.length) this.#decodeBatch(end)
    const lineFeed = this.#batch.indexOf('\n', this.#inBatch)
    const line = this.#batch.slice(this.#inBatch, lineFeed)
    this.#inBatch = lineFeed + 1

    const before = queue.length
    this.#text.skipThroughLineEnd(end)
    this.#lastSize = before - queue.length
    this.#scanned = 0
    return line
  }

  /** The bytes of the line that was just taken, with its end. */
  lastBytes(): Uint8Array {
    return this.#text.source.queue.peek(-this.#lastSize, 0)
  }

  /** The offset of the first line's CR or LF, or of the body's end. */
  #findEnd(): number | undefined {
    const text = this.#text
    const { source, unitSize, wholeLength } = text
    let at = this.#scanned
    while (at < wholeLength && !isLineEnd(text.unitAt(at))) at += unitSize
    this.#scanned = at
    source.assertFits('a line', at)
    if (at === wholeLength) return source.ended && source.queue.length > 0 ? source.queue.length : undefined
    // Only where it is one byte can an LF that follows this CR be dropped as it arrives.
    const mustWait = unitSize > 1 && at + unitSize === wholeLength && text.unitAt(at) === CR && !source.ended
    return mustWait ? undefined : at
  }

  #decodeBatch(firstEnd: number): void {
    const text = this.#text
    let end = Math.min(BATCH, text.wholeLength) - text.unitSize
    while (end > firstEnd && !isLineEnd(text.unitAt(end))) end -= text.unitSize
    const lines = withLineFeeds(
      text.decodeLines(text.source.queue.peek(0, Math.max(end, firstEnd) + text.unitSize)),
    )
    this.#batch = lines.endsWith('\n') ? lines : `${lines}\n`
    this.#inBatch = 0
  }
}

/** The format has many names, each with or without `x-`. */
const SUBTYPES = ['ndjson', 'jsonl', 'jsonlines', 'json-lines', 'ldjson', 'stream+json']

export function readNdjson<Value>(
  text: BodyText,
  schema: Schema<Value> | undefined,
  options?: ReadOptions,
): AsyncIterableIterator<Value> {
  const { source } = text
  const { ok, headers } = source.response
  const isDeclared = SUBTYPES.some((subtype) => mediaTypeOf(headers).endsWith(subtype))
  const records = parseLines<Value>(text, options)
  if (ok && !schema && !source.options.parseJson) return records

  let hasDelivered = false
  return iterate(async (): Promise<Turn<Value>> => {
    // The JSON of an error must not pass for a record, nor its empty body for an empty list.
    if (!ok && !isDeclared) throw await statusError(source)
    const turn = await records.next()
    if (turn.done && !ok && !hasDelivered) throw await statusError(source)
    if (turn.done) return DONE
    hasDelivered = true
    const parsed = await turn.value
    const value = schema ? await validateLine(text, schema, parsed) : parsed
    source.assertOpen()
    return { done: false, value }
  })
}

/** With an async `parseJson`, each value is a promise. */
function parseLines<Value>(text: BodyText, options: ReadOptions | undefined): AsyncIterableIterator<Value> {
  const parse = text.source.options.parseJson ?? JSON.parse
  return mapLines<Value>(text, { timeout: options?.timeout }, (line, cursor) => {
    const refuse = (cause: unknown): never => {
      throw text.errorFor(`line ${text.lineCount}`, 'JSON', cursor.lastBytes(), cause)
    }
    // `trim` also drops the BOM of each file in a body that was joined from several.
    const record = line.trim()
    try {
      const value = record ? parse(record) : SKIP
      return (isPromise(value) ? value.then(undefined, refuse) : value) as Value
    } catch (cause) {
      return refuse(cause)
    }
  })
}

async function validateLine<Value>(text: BodyText, schema: Schema<Value>, value: unknown): Promise<Value> {
  try {
    return await validate(
      schema,
      value,
      `${describeRequest(text.source.response)}: line ${text.lineCount}`,
      text.source.response,
    )
  } catch (error) {
    throw text.source.failure(error)
  }
}
