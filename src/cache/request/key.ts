import { check } from '../../runtime/check.js'
import type { Settings } from '../options.js'

/** Plain http(s). A user and password in a URL would end up in its key. */
export function isCacheableUrl(url: string): boolean {
  return /^https?:\/\/[^/@]+(\/|$)/.test(url)
}

/** RFC 9111 §2: the URL that a response is stored under. Only the `key` option makes it a promise. */
export function keyOf({ chosenKeys, ignoreParams }: Settings, given: string): string | Promise<string> {
  const url = withoutParams(given, ignoreParams)
  return chosenKeys ? chosenKeys.keyOf(url) : url
}

export function checkIgnoredParams(owner: string, names: unknown = []): void {
  const isName = (name: unknown): boolean => typeof name === 'string' && /^[^*]+\*?$|^\*$/.test(name)
  check(
    Array.isArray(names) && names.every(isName),
    `${owner} ignoreParams`,
    'a list of names, each of which may end in *',
  )
}

/** A URL less the query parameters of these names. The others stay as they were typed, and in their order. */
export function withoutParams(url: string, names: readonly string[] | undefined): string {
  const start = url.indexOf('?')
  if (!names || start < 0) return url
  const pairs = url.slice(start + 1).split('&')
  const kept = pairs.filter((pair) => !names.some((name) => matches(pair, name)))
  return kept.length > 0 ? `${url.slice(0, start)}?${kept.join('&')}` : url.slice(0, start)
}

function matches(pair: string, pattern: string): boolean {
  const [name = ''] = new URLSearchParams(`&${pair}`).keys()
  return pattern.endsWith('*') ? name.startsWith(pattern.slice(0, -1)) : name === pattern
}
