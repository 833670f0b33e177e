import {
  type BodyEnd,
  HttpError,
  type Interceptor,
  type Outcome,
  type RetryEndReason,
} from '../../core/internal.js'
import type { CacheReport } from '../../http/cache-status.js'
import { isSecretName, maskUrl } from '../../http/secrets.js'
import { statusLine } from '../../http/status.js'
import { checkFunctions, warnOfUnread } from '../../runtime/check.js'
import type { InstrumentEvent, InstrumentOptions } from './instrument.js'
import { instrument } from './instrument.js'

export interface LoggerOptions extends InstrumentOptions {
  /** Takes each line. Default: `console.log`. */
  log?: ((line: string) => unknown) | undefined
  /** Prints the headers of each attempt and of its response. */
  headers?: boolean | undefined
}

const RETRY_ENDS: Record<RetryEndReason, string> = {
  max: 'all retries are used (max)',
  maxInterval: 'the server asks for too long a wait (maxInterval)',
  totalTimeout: 'too little time is left (totalTimeout)',
  budget: 'the budget is spent (budget)',
  method: 'its method is not safe to repeat (methods)',
  body: 'its body is a stream that cannot be sent again',
  permanent: 'it would fail in the same way',
  declined: 'retryIf or shouldRetry declined',
}

/** Prints a line for each event, with credentials redacted. A function stands for `{ log }`. */
export function logger(options: LoggerOptions | LoggerOptions['log'] = {}): Interceptor {
  const {
    log = (line: string): void => console.log(line),
    headers = false,
    body,
    ...unread
  }: LoggerOptions = typeof options === 'function' ? { log: options } : options
  warnOfUnread('logger()', unread)
  checkFunctions('logger', { log })

  return instrument(
    (event) => {
      const message = describe(event, headers)
      if (!message) return
      const topic = event.type === 'cache' || event.type === 'store-error' ? 'HTTP Cache' : 'HTTP'
      const target = maskUrl(event.url).replace(/^\w+:\/\/[^/]*/, '')
      // What a server or an error says must not start a line of its own.
      return log(`${topic}: [${event.method} ${target}] ${message}`.replace(/\p{Cc}+/gu, ' '))
    },
    { body },
  )
}

function describe(event: InstrumentEvent, withHeaders: boolean): string | undefined {
  switch (event.type) {
    case 'attempt':
      return withHeaders ? `attempt ${event.attempt} sends ${listHeaders(event.call.headers)}` : undefined
    case 'attempt-end':
      return withHeaders && event.response
        ? `attempt ${event.attempt} got ${listHeaders(event.response.headers)}`
        : undefined
    case 'retry':
      return `${summarize(event)}, retry ${event.count} in ${Math.round(event.delay)} ms`
    case 'dedupe':
      return 'joined a like request'
    case 'circuit':
      return `circuit ${event.state} for ${event.origin}`
    case 'retry-end':
      return `${summarize(event)}, no retry: ${RETRY_ENDS[event.reason]}`
    case 'cache':
      return describeCache(event)
    case 'store-error':
      return `store failed to ${event.operation}: ${summarize(event)}`
    case 'response':
      return timed(summarize(event), event.timing.total)
    case 'error':
      // The line for the response has given that status.
      if (event.response && event.error instanceof HttpError) return undefined
      return timed(summarize({ error: event.error }), event.timing.total)
    case 'first-chunk':
      return timed('first chunk', event.elapsed)
    case 'body-end':
      return timed(describeEnd(event), event.elapsed)
    default:
      // A new kind of event does not compile until it has a line above, or is named here.
      event.type satisfies 'start' | 'queue'
      return undefined
  }
}

function timed(message: string, elapsed: number): string {
  return `${message} (${Math.round(elapsed)} ms)`
}

function describeEnd({ bytes, error, cancelled }: BodyEnd): string {
  if (error !== undefined) return `body failed after ${bytes} bytes: ${summarize({ error })}`
  return `body ${cancelled ? 'cancelled' : 'ended'} after ${bytes} bytes`
}

function describeCache({ outcome, stored, reason }: CacheReport): string {
  const decision = stored ? `${outcome}, store` : outcome
  return reason ? `${decision} (${reason})` : decision
}

function summarize({ response, error }: Outcome): string {
  return response ? statusLine(response) : maskUrlsIn(String(error))
}

function listHeaders(headers: Headers): string {
  const shown = [...headers].map(([name, value]) => [
    name,
    isSecretName(name) ? 'REDACTED' : maskUrlsIn(value),
  ])
  return JSON.stringify(Object.fromEntries(shown))
}

function maskUrlsIn(text: string): string {
  return text.replace(/\S+/g, (word) => (word.includes('?') || word.includes('://') ? maskUrl(word) : word))
}
