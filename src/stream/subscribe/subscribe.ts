import { checkTimeout, type HeaderSource, HttpError, isStream, readSettingsOf } from '../../client/index.js'
import { check, checkFunctions, checkNumbers } from '../../runtime/check.js'
import { isWorkerd } from '../../runtime/detect.js'
import { abortable, answerOf, joinSignals } from '../../runtime/signals.js'
import type { EventState } from '../formats/events/event-parser.js'
import { DONE, iterate, ReaderLeft } from '../source.js'
import type { ServerEvent } from '../types.js'
import { askHeaders, connect, type Fetcher, type Timeouts, withLastEventId } from './connect.js'
import { Connection } from './connection.js'
import { Backoff, isTransient, waitToReconnect } from './reconnect-delay.js'

export interface SubscribeOptions {
  /** Milliseconds that a connection may take to send its headers. Default: `idleTimeout`. */
  timeout?: Timeouts['timeout']
  /** Milliseconds that a connection may be silent before it is replaced. */
  idleTimeout?: Timeouts['idleTimeout']
  /** The id to go on from, as an earlier subscription's last event gave it. */
  lastEventId?: string | undefined
  /** Milliseconds before reconnecting, until the server sends `retry:`. Default: 1000. */
  reconnectDelay?: number | undefined
  /** The most that backing off may make of that delay. Default: 30,000. */
  maxReconnectDelay?: number | undefined
  /** The most reconnections in a row that may bring nothing. Default: no limit. */
  maxReconnects?: number | undefined
  /** Lets a request other than a GET be sent again. Default: false. */
  resend?: boolean | undefined
  /** Bytes that one event may take. Default: 16 MiB. */
  maxLength?: number | undefined
  /** Called for each connection that is accepted, before its events. Throw to give up. */
  onOpen?: ((response: Pick<Response, 'status' | 'headers' | 'url'>) => unknown) | undefined
  /** Called before each wait. `error` is absent if the server ended the stream. Throw to give up. */
  onReconnect?: ((reconnect: { count: number; delay: number; error: unknown }) => unknown) | undefined
}

/** The subscription's own options, among those of its request. */
export type Settings = SubscribeOptions & Timeouts & Omit<RequestInit, 'headers'> & { headers?: HeaderSource }

function checkSettings(settings: Settings): void {
  const { reconnectDelay, maxReconnectDelay, maxReconnects, maxLength, onOpen, onReconnect, resend } =
    settings
  checkNumbers('subscribe', { reconnectDelay, maxReconnectDelay, maxReconnects, maxLength })
  checkFunctions('subscribe', { onOpen, onReconnect })
  for (const name of ['timeout', 'idleTimeout', 'totalTimeout'] as const) checkTimeout(name, settings[name])
  check(!(resend && isStream(settings.body)), 'a streamed body with resend', 'a function that opens it')
}

/** An EventSource with any method and headers. It connects when its loop starts, and closes when that is left. */
export function subscribe<Init = RequestInit>(
  fetch: (url: string, init: Init) => Response | Promise<Response>,
  url: string | URL,
  options?: NoInfer<Init> & SubscribeOptions,
): AsyncIterableIterator<ServerEvent> {
  const settings = (options ?? {}) as Settings
  check(typeof fetch === 'function', 'subscribe fetch', 'a client or a fetch function')
  check(typeof url === 'string' || url?.href, 'subscribe url', 'text or a URL')
  checkSettings(settings)

  let left: AbortController | undefined
  async function* run(): AsyncGenerator<ServerEvent, undefined> {
    left = new AbortController()
    const signal = joinSignals(settings.signal, left.signal)
    let isRefused = false
    try {
      yield* eventsAcrossConnections(fetch as Fetcher, String(url), settings, signal)
    } catch (error) {
      isRefused = error instanceof HttpError
      if (error instanceof HttpError) readSettingsOf(error.response).report?.(error)
      if (!left.signal.aborted) throw signal.aborted ? signal.reason : error
    } finally {
      // Firefox keeps a silent connection open when its body is only cancelled. An HttpError frees its own,
      // and an abort would take its body away.
      if (!isRefused) left.abort()
    }
  }
  const events = run()
  return {
    ...iterate(() => events.next()),
    // A generator would hold `return` back until the read that it waits on is over.
    async return(): Promise<typeof DONE> {
      left?.abort(new ReaderLeft())
      await events.return(undefined)
      return DONE
    },
  }
}

/** The events of one connection after another, until the server or the settings say to stop. */
async function* eventsAcrossConnections(
  fetch: Fetcher,
  url: string,
  settings: Settings,
  signal: AbortSignal,
): AsyncGenerator<ServerEvent> {
  const {
    lastEventId,
    reconnectDelay = 1000,
    maxReconnectDelay = 30_000,
    maxReconnects = Infinity,
    resend = (settings.method ?? 'GET').toUpperCase() === 'GET',
    maxLength,
    onOpen,
    onReconnect,
    ...init
  } = settings
  // As EventSource does. Older workerd refuses the field.
  if (!isWorkerd()) init.cache ??= 'no-store'
  const backoff = new Backoff(reconnectDelay, maxReconnectDelay)
  let state: EventState | undefined
  let previousError: unknown

  for (;;) {
    let connection: Connection | undefined
    let error: unknown
    let isInOnOpen = false
    try {
      const given = await abortable(askHeaders(settings.headers), signal)
      state ??= { lastEventId: lastEventId ?? given['last-event-id'] ?? '' }
      const headers = withLastEventId(given, state.lastEventId)
      const response = await connect(fetch, url, { ...init, headers: headers as never, signal })
      if (!response) return
      connection = new Connection(response, state, { maxLength, signal })
      yield* connection.events(async () => {
        isInOnOpen = true
        await answerOf(onOpen?.(response), signal)
        isInOnOpen = false
      })
    } catch (failure) {
      if (signal.aborted || isInOnOpen) throw failure
      error = failure
    }

    const count = backoff.countAfter(connection)
    const isFinal = !resend || count > maxReconnects
    if (error !== undefined && (isFinal || !isTransient(error, previousError))) {
      connection?.report(error)
      throw error
    }
    if (isFinal) return yield* connection?.lastEvent() ?? []
    const stray = connection?.dropUnfinished()
    error ??= stray
    previousError = error
    const delay = backoff.delay(state?.retry, error)
    await answerOf(onReconnect?.({ count, delay, error }), signal)
    await waitToReconnect(delay, error, signal)
  }
}
