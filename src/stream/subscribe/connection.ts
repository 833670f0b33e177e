import {
  diagnoseFetchFailure,
  discard,
  type HeaderSource,
  mergeHeaders,
  type ResponsePromise,
  requestOf,
  toHttpError,
} from '../../client/index.js'
import { mediaTypeOf } from '../../http/media-type.js'
import { toByteString } from '../../runtime/bytes.js'
import { isPromise } from '../../runtime/check.js'
import { isWorkerd } from '../../runtime/detect.js'
import { abortable } from '../../runtime/signals.js'
import { BodyText } from '../body-text.js'
import { EventReader, type EventState } from '../formats/events/event-reader.js'
import { EVENT_STREAM, expectEvents, notEventsError } from '../formats/events/expect-events.js'
import { Source } from '../source.js'
import type { ServerEvent } from '../types.js'

/** A connection that is open for less is taken for one that the server would not keep. */
const BRIEF = 1000

/** No server takes a longer header. */
const LONGEST_ID = 65_536

export type Fetcher = (url: string, init: RequestInit) => Response | Promise<Response> | ResponsePromise

/** Opens an event stream. Resolves with nothing for a 204, by which a server says that there is no more. */
export async function connect(fetch: Fetcher, url: string, init: RequestInit): Promise<Response | undefined> {
  const signal = init.signal as AbortSignal
  signal.throwIfAborted()
  const answer = fetch(url, init)
  const request = requestOf(answer) ?? { method: init.method?.toUpperCase() ?? 'GET', url }
  const pending = Promise.resolve(answer)
  const response = await abortable(pending, signal).catch((error) => {
    pending.then(discard, () => {})
    // A client, known by its shortcuts, has already told a failed network from a bad request.
    const isExplained = isPromise(answer) && 'json' in answer
    throw isExplained || signal.aborted ? error : diagnoseFetchFailure(error, request, init)
  })

  if (!response.ok) throw await toHttpError(request, response)
  if (response.status !== 204) return response
  discard(response)
  return undefined
}

/** One response of a subscription. */
export class Connection {
  readonly reader: EventReader
  readonly #text: BodyText
  readonly #opened = performance.now()

  constructor(response: Response, state: EventState, maxLength: number | undefined) {
    this.#text = new BodyText(new Source(response, { maxLength }))
    this.reader = new EventReader(this.#text, state)
  }

  get hasReceived(): boolean {
    return this.#text.source.received > 0
  }

  get isBrief(): boolean {
    return this.hasReceived && performance.now() - this.#opened < BRIEF
  }

  /** After a clean end: the event that no blank line has ended, if there is one. */
  lastEvent(): ServerEvent[] {
    const event = this.reader.takeUnfinished()
    return event ? [event] : []
  }

  report(error: unknown): void {
    this.#text.source.report(error)
  }

  /** The events that a blank line has ended. However the loop ends, the connection is freed. */
  async *events(signal: AbortSignal): AsyncGenerator<ServerEvent> {
    const { source } = this.#text
    const close = (): void => source.close(signal.reason)
    signal.addEventListener('abort', close)
    try {
      signal.throwIfAborted()
      await expectEvents(this.#text)
      // Nothing says that this address serves events, and asking again for ever would hide that.
      const isEmpty = source.ended && source.received === 0
      if (isEmpty && mediaTypeOf(source.response.headers) !== EVENT_STREAM)
        throw await notEventsError(this.#text)
      for (;;) {
        const { done, value } = await source.readTurn(this.reader)
        if (done) return
        yield value
      }
    } finally {
      signal.removeEventListener('abort', close)
      close()
    }
  }
}

type HeaderRecord = Record<string, string | null>

/** The caller's headers for one connection. */
export async function askHeaders(source: HeaderSource | undefined): Promise<HeaderRecord> {
  const given = typeof source === 'function' ? await source() : source
  return Object.fromEntries(mergeHeaders(new Map([['accept', EVENT_STREAM]]), given))
}

export function withLastEventId({ 'last-event-id': _, ...headers }: HeaderRecord, id: string): HeaderRecord {
  const value = toHeaderValue(id)
  return value ? { ...headers, 'last-event-id': value } : headers
}

/** The value of `Last-Event-ID`, unless no header could carry the id. */
function toHeaderValue(id: string): string | undefined {
  if (!id || id.length > LONGEST_ID || [...id].some(isControl)) return undefined
  // An id is sent as UTF-8. workerd encodes a header's text itself; elsewhere each character stands for a byte.
  if (isWorkerd()) return id
  return toByteString(new TextEncoder().encode(id))
}

/** RFC 9110 §5.5 allows a tab. */
function isControl(character: string): boolean {
  return (character < ' ' && character !== '\t') || character === '\x7f'
}
