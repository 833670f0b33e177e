import { MAX_TEXT_BYTES, readBytes } from '../core/capped-read.js'
import { DecodeError, describeRequest } from '../core/errors.js'
import type { ResponseIdentity } from '../core/rebuild.js'
import { charsetOf, mediaTypeOf } from '../http/media-type.js'
import { statusLine } from '../http/status.js'
import { decodeBytes, encodingOf } from '../http/text.js'
import { redactUrl } from '../http/url.js'
import { readSettingsOf } from './read-settings.js'

/** Where the response came from, after any redirects. `undefined` for one that was made in script. */
export function finalUrl(response: Response): string | undefined {
  return response.url || undefined
}

/** How many redirects led here. `undefined` when the runtime followed some, since it does not count them. */
export function redirectCount(response: Response): number | undefined {
  return (response as ResponseIdentity).redirectCount ?? (response.redirected ? undefined : 0)
}

/** The charset that Content-Type declares, in lower case. */
export function charset(response: Response): string | undefined {
  return charsetOf(response.headers)
}

/** Reads the body as text. Throws a DecodeError for an unknown charset, or for bytes that are wrong in it. */
export async function strictText(response: Response): Promise<string> {
  return decodeStrictly(await bytesOf(response), response)
}

/** `body` is the response, or a copy of it. */
function bytesOf(response: Response, body: Response = response): Promise<Uint8Array> {
  return readBytes(body, {
    request: response,
    limit: readSettingsOf(response).maxResponseBytes ?? MAX_TEXT_BYTES,
  })
}

function decodeStrictly(bytes: Uint8Array, response: Response): string {
  const encoding = encodingOf(bytes, charset(response))
  let fault = `declares the unknown charset ${JSON.stringify(encoding)}`
  try {
    const known = new TextDecoder(encoding).encoding
    fault = `has bytes that are not valid ${encoding}`
    return decodeBytes(bytes, known, true)
  } catch (cause) {
    throw new DecodeError(`${describeRequest(response)} ${fault}`, bytes, cause)
  }
}

/** Whether `strictText` would succeed. It reads a copy, so the response stays readable. */
export async function isDecodable(response: Response): Promise<boolean> {
  try {
    decodeStrictly(await bytesOf(response, response.clone()), response)
    return true
  } catch (error) {
    if (error instanceof DecodeError) return false
    throw error
  }
}

/** The body for a log: what cannot be decoded becomes U+FFFD. It reads a copy, so the response stays readable. */
export async function lossyText(response: Response): Promise<string> {
  return decodeBytes(await bytesOf(response, response.clone()), charset(response))
}

/** One line, without the body or the query: `200 OK https://example.com/users (application/json)`. */
export function describeResponse(response: Response): string {
  const type = mediaTypeOf(response.headers)
  return [statusLine(response), redactUrl(response.url), type && `(${type})`].filter(Boolean).join(' ')
}
