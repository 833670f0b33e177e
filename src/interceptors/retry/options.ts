import type { Call, Outcome } from '../../core/internal.js'
import { overlay } from '../../core/internal.js'
import { check } from '../../runtime/check.js'

/** An attempt that has ended, as the callbacks are given it. */
export interface FailedAttempt extends Outcome {
  readonly call: Call
  readonly options: RetrySettings
  /** The number of the retry that would follow, from 1. */
  readonly count: number
  /** Milliseconds until that retry. */
  readonly delay: number
}

export interface RetryOptions {
  /** Retries after the first attempt. */
  max?: number | undefined
  /** The first wait. */
  interval?: number | undefined
  backoffFactor?: number | undefined
  /** Up to this many times `interval` is added to each wait at random. */
  intervalRandomness?: number | undefined
  /** The longest backoff, and the longest wait that a server may ask for. */
  maxInterval?: number | undefined
  methods?: readonly string[] | undefined
  statuses?: readonly number[] | undefined
  /** Error classes, or names. */
  errors?: readonly (string | (abstract new (...args: never) => unknown))[] | undefined
  /** Decides for methods outside `methods`. It gets a copy of the response, and may read it. */
  retryIf?: ((attempt: FailedAttempt) => boolean | Promise<boolean>) | undefined
  /** Is asked after every attempt: `true` retries, `false` stops, and `undefined` leaves it to the rules. */
  shouldRetry?: ((attempt: FailedAttempt) => boolean | undefined | Promise<boolean | undefined>) | undefined
  /** Runs before each wait. */
  onRetry?: ((attempt: FailedAttempt) => unknown) | undefined
  /** More headers that say when to come back. They are read before the standard ones. */
  rateLimitHeaders?: readonly string[] | undefined
  /** Reads the server's wait, in milliseconds. `undefined` leaves it to the headers. */
  parseRateLimit?: ((response: Response) => number | undefined | Promise<number | undefined>) | undefined
  /** Shares retries among all calls: there are `reserve` (10) at most, and each call earns `ratio` (0.2) of one. */
  budget?: boolean | { readonly ratio?: number; readonly reserve?: number } | undefined
  /** Gives POST and PATCH an `Idempotency-Key`, which makes them retriable. A function makes the key. */
  idempotencyKey?: boolean | (() => string | Promise<string>) | undefined
}

type Defaulted =
  | 'max'
  | 'interval'
  | 'backoffFactor'
  | 'intervalRandomness'
  | 'maxInterval'
  | 'methods'
  | 'statuses'
  | 'errors'
export type RetrySettings = Readonly<RetryOptions & { [Name in Defaulted]: NonNullable<RetryOptions[Name]> }>

export const retryDefaults: RetrySettings = {
  max: 2,
  interval: 250,
  backoffFactor: 2,
  intervalRandomness: 1,
  maxInterval: 30_000,
  methods: ['DELETE', 'GET', 'HEAD', 'OPTIONS', 'PUT', 'QUERY'],
  // From 520 on, Cloudflare answers for an origin that it could not reach. 529 is a model API's "overloaded".
  statuses: [408, 429, 500, 502, 503, 504, 520, 521, 522, 523, 524, 525, 526, 527, 529, 530],
  errors: ['NetworkError', 'TimeoutError'],
}

/** Each option's `typeof`, or its items' for a list. */
const TYPES: Record<keyof RetryOptions, string> = {
  max: 'number',
  interval: 'number',
  backoffFactor: 'number',
  intervalRandomness: 'number',
  maxInterval: 'number',
  methods: 'list of strings',
  statuses: 'list of numbers',
  errors: 'list of strings or functions',
  retryIf: 'function',
  shouldRetry: 'function',
  onRetry: 'function',
  rateLimitHeaders: 'list of strings',
  parseRateLimit: 'function',
  budget: 'boolean or object',
  idempotencyKey: 'boolean or function',
}

export function resolveSettings(base: RetrySettings, given: RetryOptions | number): RetrySettings {
  const options = typeof given === 'number' ? { max: given } : given
  check(typeof options === 'object', 'retry options', 'an object or a number')
  const settings = overlay(base, options as RetrySettings)
  for (const [name, value] of Object.entries(settings)) {
    const type = TYPES[name as keyof RetryOptions] ?? 'known option'
    const fits = (item: unknown): boolean =>
      type.includes(typeof item) && (typeof item !== 'number' || item >= 0)
    const valid = type.startsWith('list') ? Array.isArray(value) && value.every(fits) : fits(value)
    check(valid, `retry ${name}`, type === 'number' ? 'a number, 0 or more' : `a ${type}`)
  }
  check(settings.max === Math.floor(settings.max), 'retry max', 'a whole number')
  return { ...settings, methods: settings.methods.map((method) => method.toUpperCase()) }
}
