import { hide, noteArrived } from '../core/internal.js'
import { check } from '../runtime/check.js'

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
