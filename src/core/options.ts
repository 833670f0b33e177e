import { check } from '../runtime/check.js'
import { joinSignals } from '../runtime/signals.js'
import type { BodyStream } from './body-kinds.js'
import type { HeaderSource } from './headers.js'

export type FetchInput = string | URL | Request
export type Adapter = (url: string, init: RequestInit) => Response | Promise<Response>

/** What fetch takes, a stream, or a function that opens a new stream for each attempt. */
export type RequestBody =
  NonNullable<RequestInit['body']> | BodyStream | (() => BodyStream | Promise<BodyStream>)

/** `a=1&a=2`, `a[]=1&a[]=2`, `a[0]=1&a[1]=2` or `a=1,2`. */
export type ArrayFormat = 'repeat' | 'brackets' | 'indices' | 'comma'

/** An object, which may nest; or pairs, such as `URLSearchParams` and `FormData`. */
export type Params = object

/** The options that interceptors find in `call.options`. All but those named here go to the adapter. */
export interface CallOptions extends Omit<RequestInit, 'headers' | 'body' | 'method' | 'signal' | 'duplex'> {
  /** A prefix for every address that is not absolute. */
  baseUrl?: string | URL | undefined
  /** The innermost step. Default: the global `fetch`, as it is at call time. */
  fetch?: Adapter | undefined
  /** Milliseconds for each attempt, until the headers and on through a shortcut's read. */
  timeout?: number | false | undefined
  /** Milliseconds that a read of the body may wait for its next chunk. */
  idleTimeout?: number | false | undefined
  /** Milliseconds for everything: queues, attempts, waits and the body. */
  totalTimeout?: number | false | undefined
  /** How `query` and `form` spell an array. Default: `repeat`. */
  arrayFormat?: ArrayFormat | undefined
  /** Bytes of a streamed body to hold in memory where the runtime cannot stream it. Default: 16 MiB. */
  maxBufferedBody?: number | undefined
  /** The most bytes of a buffered read, after decompression. Default: 512 MiB for text and JSON, else 2 GiB. */
  maxResponseBytes?: number | undefined
  /** Reads JSON in place of `JSON.parse`. It may be async. */
  parseJson?: ((text: string) => unknown) | undefined
  /** Writes `json` in place of `JSON.stringify`. */
  stringifyJson?: ((value: unknown) => string | undefined) | undefined
  /** Is told once of each failure that a caller gets. It cannot recover. */
  onError?:
    | ((error: unknown, request: { readonly method: string; readonly url: string }) => unknown)
    | undefined
  /** In a browser, asks for a streamed body to be sent as a stream. It needs HTTP/2. */
  duplex?: 'half' | undefined
}

/** The options that a client and a single call both take. */
export interface SharedOptions extends CallOptions {
  /** A function is asked on each call. */
  headers?: HeaderSource | undefined
  /** Either a client's signal or a call's aborts the call. */
  signal?: RequestInit['signal'] | undefined
  /** Added to the address's own query. */
  query?: Params | string | undefined
}

export interface RequestOptions extends SharedOptions {
  method?: string | undefined
  body?: RequestBody | null | undefined
  /** Text or numbers for the address's `{name}` placeholders, each encoded as one segment. */
  // biome-ignore lint/suspicious/noExplicitAny: with any other type of value, an interface would not fit
  path?: { readonly [name: string]: any } | undefined
  /** A value to send as JSON. */
  json?: unknown
  /** Fields to send URL-encoded, or through `multipart()` when they hold a file or a part. */
  form?: Params | undefined
  /** This POST only reads: `cache()` stores it by its body, `dedupe()` joins it, and `retry()` repeats it. */
  safe?: boolean | undefined
}

/** The options that only the full client's stages read. */
export const FULL_CLIENT_OPTIONS = [
  'path',
  'form',
  'idleTimeout',
  'totalTimeout',
  'arrayFormat',
  'maxBufferedBody',
  'maxResponseBytes',
  'parseJson',
  'stringifyJson',
  'onError',
] as const

/** Refuses by name what the core lacks. */
export function checkCoreHas(hasIt: unknown, what: string): asserts hasIt {
  check(hasIt, what, "given to the client of 'fetchcoil': the core lacks it")
}

export function checkTimeout(option: string, limit: unknown): void {
  const isOff = (limit ?? false) === false
  check(isOff || (typeof limit === 'number' && limit > 0), option, 'milliseconds above 0, or false')
}

/** `top` over `base`, where `undefined` means "not set", as it does to fetch. */
export function overlay<T extends object>(base: T, top: T): T {
  const merged = { ...base }
  for (const name in top) if (top[name] !== undefined) merged[name] = top[name]
  return merged
}

/** As `overlay`, but of two signals either aborts. */
export function overlayOptions<T extends Pick<SharedOptions, 'signal'>>(base: T, top: T): T {
  const merged = overlay(base, top)
  if (base.signal && top.signal) merged.signal = joinSignals(base.signal, top.signal)
  return merged
}
