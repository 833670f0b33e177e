import { hide, noteArrived, type RequestLine } from '../core/errors.js'
import type { CallOptions } from '../core/options.js'
import { notValid } from '../core/shortcuts.js'
import { charsetOf } from '../http/media-type.js'
import { decodeBytes, decodeStart } from '../http/text.js'
import { check, isPromise } from '../runtime/check.js'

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
    throw notValid(expected, request, headers, bytes, decodeStart(bytes, 160, charset), cause)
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

export interface SchemaIssue {
  readonly message: string
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined
}

/** The body is JSON, but its schema refused it. */
export class ValidationError extends Error {
  override readonly name = 'ValidationError'
  declare readonly issues: readonly SchemaIssue[]
  /** What the schema was given. */
  declare readonly value: unknown
  declare readonly status: number | undefined
  declare readonly headers: Headers | undefined

  constructor(subject: string, issues: readonly SchemaIssue[], value: unknown) {
    const path = issues[0]?.path?.map((step) => String(typeof step === 'object' ? step.key : step)).join('.')
    super(`${subject} does not match the schema${path ? ` at ${path}` : ''}: ${issues[0]?.message}`)
    this.issues = issues
    hide(this, { value })
  }
}

type SchemaResult<Output> =
  { readonly value: Output; readonly issues?: undefined } | { readonly issues: readonly SchemaIssue[] }

/** The part of Standard Schema that is used here. Zod, Valibot and ArkType schemas all fit. */
export interface Schema<Output> {
  readonly '~standard': {
    readonly validate: (value: unknown) => SchemaResult<Output> | Promise<SchemaResult<Output>>
  }
}

/** Resolves with the schema's output. `subject` names the value in a ValidationError. */
export async function validate<Output>(
  schema: Schema<Output>,
  value: unknown,
  subject: string,
  response: Response,
): Promise<Output> {
  check(schema['~standard'], 'schema', 'a Standard Schema')
  const result = await schema['~standard'].validate(value)
  if (result.issues) throw noteArrived(new ValidationError(subject, result.issues, value), response)
  return result.value
}
