import { closingQuoteOf, splitOutsideQuotes, unquote } from './list.js'

interface Link {
  readonly target: string
  readonly parameters: string
}

/** RFC 8288 §3: the target of the first link of this relation type, as it was written. */
export function linkTarget(field: string | null, relation: string): string | undefined {
  for (const { target, parameters } of linksIn(field ?? '')) {
    const relations = parameterOf(parameters, 'rel')?.toLowerCase().split(/\s+/)
    // With an anchor, the link is from some other resource.
    if (relations?.includes(relation) && !parameterOf(parameters, 'anchor')) return target
  }
  return undefined
}

/** Not `splitList`, since a comma between the angle brackets separates nothing either. */
function* linksIn(field: string): Generator<Link> {
  for (let opening = field.indexOf('<'); opening >= 0; ) {
    const closing = field.indexOf('>', opening)
    if (closing < 0) return
    let end = closing
    for (; end < field.length && field[end] !== ','; end++) {
      if (field[end] === '"') end = closingQuoteOf(field, end) ?? field.length
    }
    yield { target: field.slice(opening + 1, closing).trim(), parameters: field.slice(closing + 1, end) }
    opening = field.indexOf('<', end)
  }
}

/** Of a repeated parameter the first counts. */
function parameterOf(parameters: string, wanted: string): string | undefined {
  for (const parameter of splitOutsideQuotes(parameters, ';')) {
    const equals = parameter.indexOf('=')
    if (equals < 0 || parameter.slice(0, equals).trim().toLowerCase() !== wanted) continue
    return unquote(parameter.slice(equals + 1).trim())
  }
  return undefined
}
