/** The members of a comma-separated field (RFC 9110 §5.6.1). A comma between quotes separates nothing. */
export function splitList(value: string | null | undefined): string[] {
  return value ? splitOutsideQuotes(value, ',') : []
}

/** The parts of `value`, trimmed, without the empty ones. */
export function splitOutsideQuotes(value: string, separator: ',' | ';'): string[] {
  const members: string[] = []
  let start = 0
  // If one quote never closes, no later one does. Searching again for each would take quadratic time.
  let quotesClose = true
  for (let at = 0; at < value.length; at++) {
    if (value[at] === separator) {
      members.push(value.slice(start, at))
      start = at + 1
    } else if (value[at] === '"' && quotesClose) {
      const closing = closingQuoteOf(value, at)
      if (closing === undefined) quotesClose = false
      else at = closing
    }
  }
  members.push(value.slice(start))
  return members.map((member) => member.trim()).filter(Boolean)
}

/** The field names that a list holds, in lower case. */
export function splitNames(value: string | null | undefined): string[] {
  return splitList(value?.toLowerCase())
}

/** RFC 9110 §5.6.4: the index of the quote that closes the one at `opening`, if any does. */
export function closingQuoteOf(text: string, opening: number): number | undefined {
  for (let at = opening + 1; at < text.length; at++) {
    if (text[at] === '"') return at
    if (text[at] === '\\') at++
  }
  return undefined
}

export function isQuoted(text: string): boolean {
  return text.length > 1 && text.startsWith('"') && text.endsWith('"')
}

/** What a token or a quoted string stands for. */
export function unquote(text: string): string {
  return (isQuoted(text) ? text.slice(1, -1) : text).replace(/\\(.)/g, '$1')
}
