import { type Field, isFile } from '../core/body-kinds.js'
import { entriesOf } from '../core/headers.js'
import type { ArrayFormat, Params, RequestOptions } from '../core/options.js'
import { keyOf, type QueryPair } from '../core/url.js'
import { check, isObject, isPromise, tagOf } from '../runtime/check.js'

const MAX_DEPTH = 500
/** No encoding keeps a URL parser from taking these as steps, or from skipping them. */
const NON_SEGMENTS = ['', '.', '..']

/** Puts the values of `path` in the address's placeholders. */
export function fillPath(address: string, { path }: RequestOptions, isUnderBase: boolean): string {
  if (path) return fillPlaceholders(address, path)
  // This refuses a placeholder that has no value. Braces in a query, or where fetch would take them, are text.
  if (isUnderBase && address.includes('{')) fillPlaceholders(address.replace(/[?#].*/s, ''), {})
  return address
}

function fillPlaceholders(template: string, values: NonNullable<RequestOptions['path']>): string {
  return template.replace(/\{([\w.-]+)\}/g, (_, name: string) => {
    const value = values[name] ?? ''
    const valid = !isObject(value) && typeof value !== 'function' && !NON_SEGMENTS.includes(String(value))
    check(valid, `path.${name}`, 'text or a number, and not empty, "." or ".."')
    return encodeURIComponent(String(value))
  })
}

export function nestedPairsOf(query: Params, { arrayFormat }: RequestOptions): QueryPair[] {
  const emptyLists: QueryPair[] = []
  const fields = flatten('query', query, arrayFormat, (name) =>
    emptyLists.push({ key: keyOf(name), text: '' }),
  )
  return [...emptyLists, ...fields.map((field) => ({ key: keyOf(field[0]), text: encodeField(field) }))]
}

export function encodeField([name, value, items]: Field): string {
  const encode = (text: string): string => String(new URLSearchParams([['', text]])).slice(1)
  check(typeof value === 'string', `query field "${name}"`, 'text, not a file')
  return `${encode(name)}=${(items ?? [value]).map(encode).join(',')}`
}

/** Spells nested values as `a[b][c]`. `undefined` is left out, `null` is empty, and a date is ISO 8601. */
export function flatten(
  option: string,
  params: Params,
  arrayFormat: ArrayFormat = 'repeat',
  onEmptyList?: (name: string) => void,
): Field[] {
  check(hasEntries(params), option, 'an object or pairs')
  const fields: Field[] = []
  const parents = new Set<unknown>()

  function add(name: string, value: unknown): void {
    if (value === undefined) return
    const isData = typeof value !== 'function' && !isPromise(value) && !parents.has(value)
    check(isData, `field "${name}"`, 'data: no function, promise or cycle')
    if (isNested(value)) addNested(name, value)
    else fields.push([name, isFile(value) ? value : toText(name, value)])
  }

  function addNested(name: string, value: object): void {
    check(hasEntries(value), `field "${name}"`, `plain data, which a ${tagOf(value)} is not`)
    check(parents.size < MAX_DEPTH, option, `nested at most ${MAX_DEPTH} deep`)
    parents.add(value)
    if (Array.isArray(value) || value instanceof Set) addList(name, value)
    else for (const [key, item] of entriesOf(value)) add(`${name}[${key}]`, item)
    parents.delete(value)
  }

  function addList(name: string, list: Iterable<unknown>): void {
    const items = [...list].filter((item) => item !== undefined)
    if (items.length === 0) onEmptyList?.(name)
    // Without an index, nothing would say which keys belong to which item.
    const format = items.some(isNested) ? 'indices' : arrayFormat
    if (format === 'comma' && items.length > 0 && !items.some(isFile)) {
      const texts = items.map((item) => toText(name, item))
      fields.push([name, texts.join(','), texts])
    } else {
      for (const [index, item] of items.entries()) add(itemName(name, index, format), item)
    }
  }

  for (const [name, value] of entriesOf(params)) add(name, value)
  return fields
}

function itemName(name: string, index: number, format: ArrayFormat): string {
  if (format === 'indices') return `${name}[${index}]`
  return format === 'brackets' ? `${name}[]` : name
}

/** An Error, a RegExp or a Response keeps its data elsewhere, and would go out as nothing. */
function hasEntries(value: unknown): boolean {
  if (!isObject(value) || isFile(value)) return false
  return Symbol.iterator in value || tagOf(value) === 'Object' || Object.keys(value).length > 0
}

/** Dates, URLs and the like have a `toJSON` and stand for one value. */
function isNested(value: unknown): value is object {
  return isObject(value) && !isFile(value) && !('toJSON' in value)
}

function toText(name: string, value: unknown): string {
  const plain = (value as Date | null)?.toJSON ? (value as Date).toJSON() : (value ?? '')
  check(plain !== null && typeof plain !== 'object', `field "${name}"`, 'a valid date or plain data')
  return String(plain)
}
