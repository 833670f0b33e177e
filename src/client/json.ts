import { type CallOptions, notValid, type RequestLine } from '../core/internal.js'
import { charsetOf } from '../http/media-type.js'
import { decodeBytes, decodeStart } from '../http/text.js'
import { isPromise } from '../runtime/guards.js'

/** Parses a whole body. An empty one is `undefined`; wrong bytes are an error, never a silent U+FFFD. */
export function parseJson(
  bytes: Uint8Array,
  headers: Headers,
  request: RequestLine,
  parse: CallOptions['parseJson'] = JSON.parse,
): unknown {
  const charset = charsetOf(headers)
  let expected = charset ?? 'utf-8'
  const refuse = (cause: unknown): never => {
    throw notValid(expected, { request, headers, bytes, start: decodeStart(bytes, 160, charset), cause })
  }
  try {
    const text = decodeBytes(bytes, charset, true)
    expected = 'JSON'
    const value = text.trim() ? parse(text) : undefined
    return isPromise(value) ? value.then(undefined, refuse) : value
  } catch (cause) {
    return refuse(cause)
  }
}
