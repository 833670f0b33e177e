import { isQuoted, splitList, unquote } from './list.js'

/** Arguments by lower-case directive name. A directive without one has the empty string. */
export type Directives = ReadonlyMap<string, string>

/** RFC 9111 §5.2. Of a repeated directive the first counts, but a bare one outranks one with field names. */
export function parseCacheControl(value: string | null): Directives {
  const directives = new Map<string, string>()
  for (const member of splitList(value)) {
    const [name, argument] = parseDirective(member)
    const earlier = directives.get(name)
    if (earlier === undefined) directives.set(name, argument)
    else if (namesFields(name)) directives.set(name, earlier && argument ? `${earlier},${argument}` : '')
  }
  return directives
}

function parseDirective(member: string): [name: string, argument: string] {
  const nameEnd = member.search(/[\s=;]|$/)
  const name = member.slice(0, nameEnd).toLowerCase()
  const rest = member.slice(nameEnd)
  if (rest.startsWith('=')) return [name, unquote(rest.slice(1))]
  // What is malformed stays in the argument, which is then no number. Nor may it pass for a field name.
  return [name, namesFields(name) ? '' : unquote(rest)]
}

function namesFields(directive: string): boolean {
  return directive === 'private' || directive === 'no-cache'
}

/** RFC 9111 §1.2.2: delta-seconds as milliseconds, or `undefined` for anything but digits. */
export function parseSeconds(text: string | undefined): number | undefined {
  return /^\d+$/.test(text ?? '') ? Math.min(Number(text), 2 ** 31) * 1000 : undefined
}

// RFC 8941 §3.2
const KEY = '[a-z*][a-z\\d_.*-]*'
const NUMBER = '-?\\d{1,12}\\.\\d{1,3}|-?\\d{1,15}'
const STRING = '"(?:[ !#-[\\]-~]|\\\\["\\\\])*"'
const TOKEN = "[A-Za-z*][\\w!#$%&'*+.^`|~:/-]*"
const BYTES = ':[A-Za-z\\d+/=]*:'
const BOOLEAN = '\\?[01]'
const ITEM = `(?:${NUMBER}|${STRING}|${TOKEN}|${BYTES}|${BOOLEAN})`
const PARAMETERS = `(?:; *${KEY}(?:=${ITEM})?)*`
const INNER_LIST = `\\( *(?:${ITEM}${PARAMETERS}(?: +|(?=\\))))*\\)`
const MEMBER = `^(${KEY})(?:=(${ITEM}|${INNER_LIST}))?${PARAMETERS}$`

/** RFC 9213 §2.1: a structured dictionary of directives, or `undefined` for one that is empty or malformed. */
export function parseTargetedControl(value: string | null): Directives | undefined {
  if (!value || value.startsWith(',') || value.trimEnd().endsWith(',')) return undefined
  const directives = new Map<string, string>()
  for (const member of splitList(value)) {
    const [, name, item = '?1'] = member.match(MEMBER) ?? []
    if (!name) return undefined
    if (item === '?0') directives.delete(name)
    else if (namesFields(name)) directives.set(name, isQuoted(item) ? item.slice(1, -1) : '')
    // A string keeps its quotes, so that `max-age="60"` is no number.
    else directives.set(name, item)
  }
  return directives
}
