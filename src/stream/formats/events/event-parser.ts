import { createParser, type EventSourceMessage, type EventSourceParser } from 'eventsource-parser'
import { withLineFeeds } from '../../line-ends.js'
import type { ServerEvent } from '../../types.js'

/** A blank, or a field that means nothing to us and is to be ignored (HTML §9.2.6). Some servers fail with `error:`. */
const IGNORED_LINE = /^\s*($|:|(?!error\b)[a-z][\w-]*(:|$))/
const MOST_STRAY = 65_536

/** What an event stream sets for the events, and the connections, that follow. */
export interface EventState {
  lastEventId: string
  retry?: number | undefined
}

/** Turns whole blocks into events, and notes their `id` and `retry` in the state. */
export class EventParser {
  /** The lines since the last event that are no part of the format, such as an error in bare JSON. */
  stray = ''
  /** What `stray` held when the last event came. */
  #excused = ''
  readonly #state: EventState
  readonly #parser: EventSourceParser
  #events: ServerEvent[] = []

  constructor(state: EventState) {
    this.#state = state
    this.#parser = createParser({
      onEvent: (message) => this.#add(message),
      onError: ({ type, line = '' }) => type === 'unknown-field' && this.#noteUnknown(line),
      onRetry(delay): void {
        state.retry = delay
      },
    })
  }

  parse(blocks: string): ServerEvent[] {
    const text = withLineFeeds(blocks)
    const { lastEventId } = this.#state
    const events = this.#feed(text)
    if (events.length === countBlocks(text)) return events

    // The parser forgets the `id` of a block without data. One more, empty, data line makes it report each.
    this.#state.lastEventId = lastEventId
    const { stray } = this
    const padded = this.#feed(text.replaceAll('\n\n', '\ndata\n\n'))
    this.stray = stray
    return padded
      .filter(({ data }) => data !== '')
      .map((event) => ({ ...event, data: event.data.slice(0, -1) }))
  }

  /** Takes the body's last block as if a blank line followed. Stray text in it counts as after its event. */
  parseLast(lines: string): ServerEvent | undefined {
    const before = this.stray.length
    const [event] = this.parse(`${lines}\n\n`)
    if (event) this.stray = this.#excused.slice(before)
    return event
  }

  /** Of a block that was cut short only `retry` counts, since it takes effect with its own line. */
  parseCut(lines: string): void {
    const text = withLineFeeds(lines)
    this.#feed(text)
    this.#noteUnknown(text.slice(text.lastIndexOf('\n') + 1))
  }

  #noteUnknown(line: string): void {
    const isStray = this.stray || !IGNORED_LINE.test(line)
    if (isStray && this.stray.length < MOST_STRAY) this.stray += `${line}\n`
  }

  #feed(text: string): ServerEvent[] {
    this.#events = []
    this.#parser.feed(text)
    return this.#events
  }

  #add({ event = 'message', data, id = this.#state.lastEventId }: EventSourceMessage): void {
    this.#state.lastEventId = id
    this.#excused = this.stray
    this.stray = ''
    this.#events.push({ event, data, id })
  }
}

function countBlocks(text: string): number {
  let count = 0
  for (let at = text.indexOf('\n\n'); at >= 0; at = text.indexOf('\n\n', at + 2)) count++
  return count
}
