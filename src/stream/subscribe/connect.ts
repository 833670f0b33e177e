import {
  type CallOptions,
  type Clock,
  diagnoseFetchFailure,
  discard,
  type HeaderSource,
  mergeHeaders,
  type ResponsePromise,
  requestOf,
  sendingOf,
  setupOf,
  startClock,
  toHttpError,
  watchBody,
} from '../../client/index.js'
import { toByteString } from '../../runtime/bytes.js'
import { isPromise } from '../../runtime/check.js'
import { isWorkerd } from '../../runtime/detect.js'
import { abortable } from '../../runtime/signals.js'
import { EVENT_STREAM } from '../formats/events/expect-events.js'

/** No server takes a longer header. */
const LONGEST_ID = 65_536

export type Fetcher = (url: string, init: RequestInit) => Response | Promise<Response> | ResponsePromise

export type Timeouts = Pick<CallOptions, 'timeout' | 'idleTimeout' | 'totalTimeout'>
type Init = RequestInit & Timeouts & { signal: AbortSignal }

/** Opens an event stream. Resolves with nothing for a 204, by which a server says that there is no more. */
export async function connect(fetch: Fetcher, url: string, given: Init): Promise<Response | undefined> {
  given.signal.throwIfAborted()
  const setup = setupOf(fetch)
  const init = withHeadersTimed(given, setup?.options)
  const line = { method: init.method?.toUpperCase() ?? 'GET', url }
  // A client keeps its own time, though the core has only `timeout`. What is left is held to the same clocks here.
  const isCore = setup && !setup.stages.fillPath
  const left = setup ? isCore && { ...init, timeout: false as const } : init
  const { signal, ...clocks } = left ? startClocks(line, left) : { signal: init.signal }
  const answer = fetch(url, {
    ...init,
    signal,
    ...(isCore && { idleTimeout: undefined, totalTimeout: undefined }),
  })
  // Only its call shows the defaults of a client that was given as a verb, or inside a function.
  sendingOf(answer)?.reader.amend(({ options }) => {
    if (options.idleTimeout) options.timeout ||= options.idleTimeout
  })
  const request = requestOf(answer) ?? line
  const pending = Promise.resolve(answer)
  const isWrappedClient = !setup && request !== line
  const { timeout, idleTimeout, totalTimeout }: Clocks = isWrappedClient ? {} : clocks
  let timed = abortable(pending, signal)
  for (const clock of [timeout, totalTimeout]) if (clock) timed = clock.race(timed)
  let response = await timed.catch((error) => {
    pending.then(discard, () => {})
    // A client, known by its shortcuts, has already told a failed network from a bad request.
    const isExplained = isPromise(answer) && 'json' in answer
    throw isExplained || signal.aborted ? error : diagnoseFetchFailure(error, request, init)
  })

  if (!response.ok) throw await toHttpError(request, response)
  if (response.status === 204) return void discard(response)
  for (const clock of [idleTimeout, totalTimeout]) if (clock) response = watchBody(response, clock)
  return response
}

/** A connection that sends no headers is idle too. */
function withHeadersTimed(init: Init, defaults: Timeouts | undefined): Init {
  const { timeout = defaults?.timeout, idleTimeout } = init
  return idleTimeout && !timeout ? { ...init, timeout: idleTimeout } : init
}

type Clocks = { [Option in keyof Timeouts]?: Clock | undefined }

/** With the signal that any of them aborts. */
function startClocks(request: { method: string; url: string }, init: Init): Clocks & { signal: AbortSignal } {
  const clocks: Clocks = {}
  let { signal } = init
  for (const option of ['totalTimeout', 'timeout', 'idleTimeout'] as const) {
    clocks[option] = startClock({ ...request, signal, options: init }, option)
    signal = clocks[option]?.signal ?? signal
  }
  return { ...clocks, signal }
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
