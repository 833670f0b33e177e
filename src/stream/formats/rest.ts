import {
  describeRequest,
  MAX_BINARY_BYTES,
  MAX_TEXT_BYTES,
  parseJson,
  type Schema,
  validate,
} from '../../client/index.js'
import { mediaTypeOf } from '../../http/media-type.js'
import { mayHideUtf8 } from '../../http/text.js'
import { joinBytes } from '../../runtime/bytes.js'
import { check } from '../../runtime/check.js'
import type { BodyText } from '../body-text.js'
import { MORE, type Source } from '../source.js'
import type { Bytes, ReadOptions, TextOptions } from '../types.js'

/** The queue keeps twice the room that it needs, so a long body is moved out of it in pieces of this size. */
const PIECE = 2 ** 20

export function restAsBytes(source: Source, options?: ReadOptions): Promise<Bytes> {
  return readRest(source, MAX_BINARY_BYTES, () => true, options)
}

export async function restAsFile(source: Source, name: string, options?: ReadOptions): Promise<File> {
  check(typeof name === 'string', "a file's name", 'text')
  const type = source.response.headers.get('content-type') ?? ''
  return new File([await restAsBytes(source, options)], name, { type })
}

export async function restAsText(text: BodyText, options?: TextOptions): Promise<string> {
  return text.toText(await restWithoutBom(text, options), options?.lossy)
}

export async function restAsJson<Value>(
  text: BodyText,
  schema: Schema<Value> | undefined,
  options?: ReadOptions,
): Promise<Value> {
  const { source } = text
  const { response } = source
  const rest = await restWithoutBom(text, options)
  // Under ISO-8859-1, parseJson reads valid UTF-8 as UTF-8. Where the `charset` option says so, decode it first.
  const isCertain = mayHideUtf8(text.encoding) && !text.mayBeUtf8
  const bytes = isCertain ? new TextEncoder().encode(text.decode(rest)) : rest
  const type = new Headers({ 'content-type': `${mediaTypeOf(response.headers)};charset=${text.encoding}` })
  try {
    const value = await parseJson(bytes, type, response, source.options.parseJson)
    return schema ? await validate(schema, value, describeRequest(response), response) : (value as Value)
  } catch (error) {
    throw source.failure(error)
  }
}

function restWithoutBom(text: BodyText, options?: ReadOptions): Promise<Bytes> {
  return readRest(text.source, MAX_TEXT_BYTES, () => text.isReady(), options)
}

async function readRest(
  source: Source,
  defaultLimit: number,
  isReady: () => boolean,
  options: ReadOptions | undefined,
): Promise<Bytes> {
  const { queue } = source
  const pieces: Bytes[] = []
  let moved = 0
  const attempt = (): Bytes | typeof MORE => {
    if (!isReady()) return MORE
    source.assertBufferable(moved + queue.length, defaultLimit)
    if (source.ended) return pieces.length > 0 ? joinBytes([...pieces, queue.take()]) : queue.take()
    if (queue.length >= PIECE) {
      moved += queue.length
      pieces.push(queue.take())
    }
    return MORE
  }
  try {
    return await source.read(attempt, options)
  } catch (error) {
    // What had arrived stays readable.
    if (pieces.length > 0 && !source.isClosed) queue.prepend(joinBytes(pieces))
    throw error
  }
}
