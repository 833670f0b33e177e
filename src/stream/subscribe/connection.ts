import { mediaTypeOf } from '../../http/media-type.js'
import { BodyText } from '../body-text.js'
import type { EventState } from '../formats/events/event-parser.js'
import { EventReader } from '../formats/events/event-reader.js'
import { EVENT_STREAM, expectEvents, notEventsError } from '../formats/events/expect-events.js'
import { Source } from '../source.js'
import type { ServerEvent, StreamOptions } from '../types.js'

/** A connection that is open for less is taken for one that the server would not keep. */
const BRIEF = 1000

/** One response of a subscription. */
export class Connection {
  readonly #reader: EventReader
  readonly #text: BodyText
  readonly #opened = performance.now()

  constructor(response: Response, state: EventState, options: Pick<StreamOptions, 'maxLength' | 'signal'>) {
    this.#text = new BodyText(new Source(response, options))
    this.#reader = new EventReader(this.#text, state)
  }

  get hasReceived(): boolean {
    return this.#text.source.received > 0
  }

  get isBrief(): boolean {
    return this.hasReceived && performance.now() - this.#opened < BRIEF
  }

  /** After a clean end that no connection follows: the event that no blank line has ended, if there is one. */
  *lastEvent(): Generator<ServerEvent> {
    const event = this.#reader.takeUnfinished()
    if (event) yield event
    const error = this.#reader.takeStrayEnd()
    if (!error) return
    this.report(error)
    throw error
  }

  /** When another connection follows. Gives the error for any text that this one ended with in place of an event. */
  dropUnfinished(): Error | undefined {
    this.#reader.dropUnfinished()
    return this.#reader.takeStrayEnd()
  }

  report(error: unknown): void {
    this.#text.source.report(error)
  }

  /** The events that a blank line has ended. However the loop ends, the connection is freed. */
  async *events(onOpen: () => Promise<unknown>): AsyncGenerator<ServerEvent> {
    const { source } = this.#text
    // A feed may be silent for long, so its own word is enough. Any other must first show an event.
    const isDeclared = mediaTypeOf(source.response.headers) === EVENT_STREAM
    try {
      if (isDeclared) await onOpen()
      await expectEvents(this.#text)
      // Nothing says that this address serves events, and asking again for ever would hide that.
      if (!isDeclared && source.ended && source.received === 0) throw await notEventsError(this.#text)
      if (!isDeclared) await onOpen()
      for (;;) {
        const { done, value } = await source.readTurn(this.#reader)
        if (done) return
        yield value
      }
    } catch (error) {
      source.close(error)
      throw error
    } finally {
      source.close(undefined)
    }
  }
}
