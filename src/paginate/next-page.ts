import {
  describeRequest,
  mergeQuery,
  nestedPairsOf,
  type Params,
  type RequestOptions,
  typedPairsOf,
  withQuery,
} from '../client/index.js'
import { linkTarget } from '../http/link.js'
import { escapeHeaderUrl, isHttpUrl, withoutFragment } from '../http/url.js'
import { check, tagOf } from '../runtime/check.js'

/** Fields to lay over those of the page that was just read. */
interface Cursor {
  query?: Params | undefined
  json?: unknown
}

type Target = string | URL | Cursor | null | undefined | false

/** It is given a copy of the page's response, whose body it may read. */
export type NextPage = (response: Response) => Target | Promise<Target>

/** What tells the request for one page from that for another. */
export interface Page {
  readonly url: string
  /** Set once a cursor has replaced the first call's. */
  readonly json?: unknown
  readonly isByCursor?: boolean
}

export function keyOfPage({ url, json }: Page): string {
  return JSON.stringify([url, json], (_name, value) => (typeof value === 'bigint' ? `${value}` : value))
}

export function nextLinkOf({ headers }: Response): string | undefined {
  const target = linkTarget(headers.get('link'), 'next')
  return target && escapeHeaderUrl(target)
}

/** The page that `target` names after `page`, if it names one. `options` are the first call's, over the client's. */
export function pageAfter(page: Page, target: Target, options: RequestOptions): Page | undefined {
  if (!target) return undefined
  if (typeof target === 'string' || target instanceof URL)
    return { url: resolve(target, page.url), json: page.json }
  const { query, json, ...others } = target
  const isCursor = isRecord(target) && ('query' in target || 'json' in target) && !Object.keys(others).length
  check(isCursor, "what paginate's next returns", 'an address, { query }, { json } or nothing')
  // As `{ query: { cursor } }` is after the last page.
  if (isBlank(query) && isBlank(json)) return undefined
  return {
    url: query ? withQueryOver(page.url, query, options) : page.url,
    json: json === undefined ? page.json : jsonOver(page.json ?? options.json, json),
    isByCursor: true,
  }
}

function resolve(target: string | URL, base: string): string {
  const url = URL.canParse(target, base) ? new URL(target, base).href : ''
  if (isHttpUrl(url)) return withoutFragment(url)
  throw new TypeError(`${describeRequest({ url: base })} has a next page, but its address is not an HTTP URL`)
}

function withQueryOver(url: string, query: Params, options: RequestOptions): string {
  const [path = '', ...search] = url.split('?')
  const removed = Object.entries(query).flatMap(([key, value]) => (value == null ? { key, text: '' } : []))
  const given = mergeQuery(nestedPairsOf(query, options), removed)
  return withQuery(path, [], mergeQuery(typedPairsOf(search.join('?')), given))
}

function jsonOver(base: unknown, json: unknown): unknown {
  return isRecord(base) && isRecord(json) ? { ...base, ...json } : json
}

function isBlank(fields: unknown): boolean {
  return fields == null || (isRecord(fields) && Object.values(fields).every((value) => (value ?? '') === ''))
}

function isRecord(value: unknown): value is object {
  return tagOf(value) === 'Object'
}
