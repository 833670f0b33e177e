import { DecodeError, describeRequest } from '../../../client/index.js'
import type { BodyText } from '../../body-text.js'
import { CR, isLineEnd, LF } from '../../line-ends.js'
import { DONE, iterate, type LoopReader, MORE, type Turn } from '../../source.js'
import type { ReadOptions, ServerEvent } from '../../types.js'
import { EventParser, type EventState } from './event-parser.js'
import { expectEvents } from './expect-events.js'

/** Events are parsed this many bytes at a time: enough to be fast, and little to waste if another read cuts in. */
const BATCH = 16_384

/** The `events()` of one body. Its loops share a reader, so an id carries over from one to the next. */
export function eventsOf(text: BodyText): (options?: ReadOptions) => AsyncIterableIterator<ServerEvent> {
  const { source } = text
  const reader = new EventReader(text, { lastEventId: '' })
  const toTheEnd: LoopReader<ServerEvent> = {
    attempt(): Turn<ServerEvent> | typeof MORE {
      const turn = reader.attempt()
      if (turn !== DONE) return turn
      const value = reader.takeUnfinished()
      if (value) return { done: false, value }
      const error = reader.takeStrayEnd()
      if (error) throw error
      return DONE
    },
    release: () => reader.release(),
  }

  let isChecked = false
  async function firstTurn(options?: ReadOptions): Promise<Turn<ServerEvent>> {
    await expectEvents(text, options)
    isChecked = true
    return source.readTurn(toTheEnd, options)
  }
  return (options) => iterate(() => (isChecked ? source.readTurn(toTheEnd, options) : firstTurn(options)))
}

interface Batch {
  readonly events: readonly ServerEvent[]
  /** Where its last block ends in the queue. */
  readonly end: number
  readonly idBefore: string
}

/** Parses a batch of events at once. Its bytes stay in the queue, for another read to find those not delivered. */
export class EventReader implements LoopReader<ServerEvent> {
  readonly #text: BodyText
  readonly #state: EventState
  readonly #parser: EventParser
  #batch: Batch | undefined
  #delivered = 0
  /** No block ends before this offset. */
  #scanned = 0

  constructor(text: BodyText, state: EventState) {
    this.#text = text
    this.#state = state
    this.#parser = new EventParser(state)
  }

  /** The next event that a blank line has ended. */
  attempt(): Turn<ServerEvent> | typeof MORE {
    for (;;) {
      const value = this.#batch?.events[this.#delivered]
      if (value) {
        this.#delivered++
        return { done: false, value }
      }
      if (this.#batch) this.#text.skipThroughLineEnd(this.#batch.end)
      this.#batch = undefined
      this.#delivered = 0
      this.#batch = this.#nextBatch()
      if (!this.#batch) return this.#text.source.ended ? DONE : MORE
    }
  }

  release(): void {
    if (this.#batch) this.#state.lastEventId = this.#batch.idBefore
    while (this.#delivered > 0) {
      const end = firstBlockEnd(this.#text, 0) as number
      this.#delivered -= this.#parseThrough(end).length
      this.#text.skipThroughLineEnd(end)
    }
    this.#batch = undefined
    this.#scanned = 0
    this.#parser.stray = ''
  }

  /** Once the body has ended, takes its last block as if a blank line followed. */
  takeUnfinished(): ServerEvent | undefined {
    return this.#parser.parseLast(this.#takeRest())
  }

  /** The error for text that came after the last event, as it does from a server that failed in mid-stream. */
  takeStrayEnd(): DecodeError | undefined {
    const { source } = this.#text
    const { stray } = this.#parser
    if (!stray) return undefined
    this.#parser.stray = ''
    const text = stray.trimEnd()
    const message = `${describeRequest(source.response)} ended with text that is no event: ${text.slice(0, 200)}`
    return source.failure(new DecodeError(message.replace(/\s+/g, ' '), new TextEncoder().encode(text)))
  }

  /** Drops the block that a connection left unfinished, since the next one will bring it whole. */
  dropUnfinished(): void {
    this.#parser.parseCut(this.#takeRest())
  }

  #takeRest(): string {
    this.#scanned = 0
    return this.#text.decodeLines(this.#text.source.queue.take())
  }

  #nextBatch(): Batch | undefined {
    const text = this.#text
    const { source } = text
    const first = firstBlockEnd(text, this.#scanned)
    this.#scanned = first === undefined ? text.wholeLength : 0
    source.assertFits('an event', first ?? text.wholeLength)
    if (first === undefined) return undefined
    const end = startsWithComment(text) ? first : lastBlockEnd(text, first, Math.min(BATCH, source.maxLength))
    const idBefore = this.#state.lastEventId
    return { events: this.#parseThrough(end), end, idBefore }
  }

  #parseThrough(end: number): ServerEvent[] {
    const text = this.#text
    return this.#parser.parse(text.decodeLines(text.source.queue.peek(0, end + text.unitSize)))
  }
}

// A block is the lines of an event stream through a blank one. These find where blocks end in the queue, as the
// offset of the CR or LF that makes the blank line.

const COLON = 58

/** A comment between events is a block of its own, so that keep-alives never add up to an event that is too long. */
function startsWithComment(text: BodyText): boolean {
  return text.unitAt(0) === COLON
}

/** The end of the first block, which is known not to lie before `from`. */
function firstBlockEnd(text: BodyText, from: number): number | undefined {
  const isComment = startsWithComment(text)
  for (let at = from; at < text.wholeLength; at += text.unitSize) {
    if (isComment ? isLineEnd(text.unitAt(at)) : isBlankLine(text, at)) return at
  }
  return undefined
}

/** The last end of a block that is at most `limit`, given the `first`. */
function lastBlockEnd(text: BodyText, first: number, limit: number): number {
  let at = Math.min(limit - (limit % text.unitSize), text.wholeLength - text.unitSize)
  while (at > first && !isBlankLine(text, at)) at -= text.unitSize
  return Math.max(at, first)
}

function isBlankLine(text: BodyText, at: number): boolean {
  const unit = text.unitAt(at)
  if (!isLineEnd(unit)) return false
  if (at === 0) return true
  const previous = text.unitAt(at - text.unitSize)
  return previous === LF || (previous === CR && unit === CR)
}
