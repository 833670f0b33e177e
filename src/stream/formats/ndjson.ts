import { describeRequest, type Schema, validate } from '../../client/index.js'
import { mediaTypeOf } from '../../http/media-type.js'
import { isPromise } from '../../runtime/guards.js'
import type { BodyText } from '../body-text.js'
import { DONE, iterate, type Turn } from '../iterate.js'
import type { ReadOptions } from '../types.js'
import { mapLines, SKIP } from './lines.js'
import { statusError } from './wrong-body.js'

/** The format has many names, each with or without `x-`. */
const SUBTYPES = ['ndjson', 'jsonl', 'jsonlines', 'json-lines', 'ldjson', 'stream+json']

export function readNdjson<Value>(
  text: BodyText,
  schema: Schema<Value> | undefined,
  options?: ReadOptions,
): AsyncIterableIterator<Value> {
  const { source } = text
  const { ok, headers } = source.response
  const isDeclared = SUBTYPES.some((subtype) => mediaTypeOf(headers).endsWith(subtype))
  const records = parseLines<Value>(text, options)
  if (ok && !schema && !source.options.parseJson) return records

  let hasDelivered = false
  return iterate(async (): Promise<Turn<Value>> => {
    // The JSON of an error must not pass for a record, nor its empty body for an empty list.
    if (!ok && !isDeclared) throw await statusError(source)
    const turn = await records.next()
    if (turn.done && !ok && !hasDelivered) throw await statusError(source)
    if (turn.done) return DONE
    hasDelivered = true
    const value = await turn.value
    return { done: false, value: schema ? await validateLine(text, schema, value) : value }
  })
}

/** With an async `parseJson`, each value is a promise. */
function parseLines<Value>(text: BodyText, options: ReadOptions | undefined): AsyncIterableIterator<Value> {
  const parse = text.source.options.parseJson ?? JSON.parse
  return mapLines<Value>(text, { timeout: options?.timeout }, (line, cursor) => {
    const refuse = (cause: unknown): never => {
      throw text.errorFor(`line ${text.lineCount}`, 'JSON', cursor.lastBytes(), cause)
    }
    // `trim` also drops the BOM of each file in a body that was joined from several.
    const record = line.trim()
    try {
      const value = record ? parse(record) : SKIP
      return (isPromise(value) ? value.then(undefined, refuse) : value) as Value
    } catch (cause) {
      return refuse(cause)
    }
  })
}

async function validateLine<Value>(text: BodyText, schema: Schema<Value>, value: unknown): Promise<Value> {
  try {
    return await validate(
      schema,
      value,
      `${describeRequest(text.source.response)}: line ${text.lineCount}`,
      text.source.response,
    )
  } catch (error) {
    throw text.source.failure(error)
  }
}
