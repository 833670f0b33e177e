import { readBlob } from '../core/capped-read.js'
import type { RequestLine } from '../core/errors.js'
import type { CallOptions } from '../core/options.js'
import { withBody } from '../core/rebuild.js'

/** What a call's options say about reading its response, for readers that are given only the response. */
export interface ReadSettings extends Pick<CallOptions, 'parseJson' | 'maxResponseBytes'> {
  /** Tells the call's `onError`, once for each error. */
  readonly report?: (error: unknown) => void
}

const BUFFERED_READS = ['arrayBuffer', 'blob', 'bytes', 'formData', 'json', 'text'] as const

const known = new WeakMap<Response, ReadSettings>()

export function readSettingsOf(response: Response): ReadSettings {
  return known.get(response) ?? {}
}

/** Also makes the response's own methods obey, since an SDK that is given a client reads through those. */
export function withReadSettings(response: Response, request: RequestLine, settings: ReadSettings): Response {
  const { maxResponseBytes: limit, parseJson } = settings
  const replace = (name: string, value: () => unknown): unknown =>
    Object.defineProperty(response, name, { value, configurable: true, writable: true })
  if (limit !== undefined && response.body instanceof ReadableStream) {
    const buffered = async (): Promise<Response> =>
      withBody(response, await readBlob(response, { request, limit }))
    for (const name of BUFFERED_READS) replace(name, async () => (await buffered())[name]())
  }
  if (parseJson) replace('json', async () => parseJson(await response.text()))
  const { clone } = response
  replace('clone', () => withReadSettings(clone.call(response), request, settings))
  known.set(response, settings)
  return response
}

/** Tells `onError`. It is not waited for, and what it throws goes to the console and never to the caller. */
export function tell(onError: CallOptions['onError'], error: unknown, method: string, url: string): void {
  if (typeof onError !== 'function') return
  const run = async (): Promise<unknown> => onError(error, { method, url })
  run().catch(console.error)
}
