import { resolveUrl } from '../http/url.js'
import { check, isObject, isPromise } from '../runtime/check.js'
import { entriesOf } from './headers.js'
import { checkCoreHas, type Params } from './options.js'

/** A URL that parsing would leave as it is. */
const PLAIN_URL = /^https?:\/\/([a-z\d-]+\.)*[a-z]+\/[\w/-]*(\?[\w=&%+.-]*)?$/

/** `resolveUrl` as text. In a browser, parsing is the dearest step of a call, so it is spared where it can be. */
export function toHref(address: string): string {
  return PLAIN_URL.test(address) ? address : (resolveUrl(address)?.href ?? address)
}

/** Whether the client's own headers, query and credentials may go to `url`. */
export function isOnBase(url: string, baseUrl: string | URL | undefined): boolean {
  return !baseUrl || resolveUrl(url)?.origin === resolveUrl(baseUrl)?.origin
}

/** `users:search` is a path, and so is `//host`: only these leave the base. */
export function isAbsolute(address: string): boolean {
  return /^\s*([a-z][a-z\d+.-]*:\/\/|data:|blob:)/i.test(address)
}

export function underBase(baseUrl: string | URL, address: string): string {
  const base = String(baseUrl).trim()
  return /^($|[?#])/.test(address)
    ? base + address
    : `${base.replace(/(?<!\/)\/+$/, '')}/${address.replace(/^[/\\]+/, '')}`
}

export interface QueryPair {
  /** The name by which a later query replaces it. */
  readonly key: string
  /** As it is sent. An empty list sends nothing, and still replaces. */
  readonly text: string
}

/** The pairs of `later` replace those of `base` that they name. */
export function mergeQuery(base: readonly QueryPair[], later: readonly QueryPair[]): QueryPair[] {
  return [...unnamedBy(later, base), ...later]
}

/** Adds the call's query, and those of the client's pairs that neither it nor the address names. */
export function withQuery(
  url: string,
  inherited: readonly QueryPair[],
  own: readonly QueryPair[] | string,
): string {
  if (typeof own === 'string') return withQuery(appendQuery(url, asTyped(own)), inherited, [])
  if (own.length + inherited.length === 0) return url
  const typed = typedPairsOf(/^[^?#]*\?([^#]*)/.exec(url)?.[1] ?? '')
  const texts = mergeQuery(unnamedBy(typed, inherited), own).map(({ text }) => text)
  return appendQuery(url, texts.filter(Boolean).join('&'))
}

function unnamedBy(later: readonly QueryPair[], pairs: readonly QueryPair[]): QueryPair[] {
  const named = new Set(later.map(({ key }) => key))
  return pairs.filter(({ key }) => !named.has(key))
}

export function typedPairsOf(query: string): QueryPair[] {
  const texts = asTyped(query).split('&').filter(Boolean)
  return texts.map((text) => {
    const [name = ''] = new URLSearchParams(text).keys()
    return { key: keyOf(name), text }
  })
}

/** A list repeats its name. `undefined` is left out, `null` is empty, and a date is ISO 8601. */
export function flatPairsOf(query: Params): QueryPair[] {
  check(isObject(query) && !isPromise(query), 'query', 'an object or pairs')
  return entriesOf(query).flatMap(([name, value]) => {
    if (value === undefined) return []
    const params = new URLSearchParams()
    for (const item of [value].flat()) {
      const plain = (item as Date | null)?.toJSON?.() ?? item
      checkCoreHas(Object(plain) !== plain, `nested query field "${name}"`)
      if (plain !== undefined) params.append(name, String(plain ?? ''))
    }
    return { key: keyOf(name), text: String(params) }
  })
}

/** Only a `#` cannot stay, as it would end the query. */
function asTyped(query: string): string {
  return query.replace(/^\?/, '').replaceAll('#', '%23')
}

/** An array is replaced whole, whatever its indices. */
export function keyOf(name: string): string {
  return name.replace(/\[\d*\].*/s, '')
}

/** Adds to the query as text, so that what the caller typed is never encoded again. */
function appendQuery(url: string, query: string): string {
  if (!query) return url
  return url.replace(/^[^#]*/, (head) => head + separatorAfter(head) + query)
}

function separatorAfter(url: string): string {
  if (!url.includes('?')) return '?'
  return /^[^?]*\?$|&$/.test(url) ? '' : '&'
}
