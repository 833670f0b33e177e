import { resolveUrl, withoutFragment } from '../../http/url.js'
import { check, propertyOf } from '../../runtime/check.js'
import { isCacheableUrl } from '../request/key.js'
import { isGroupName } from '../rules/rule.js'

/**
 * One absolute URL, or every URL that starts with `prefix`. The empty prefix is everything. With `group`, the prefix
 * is an origin's root or empty, and only that group's responses are meant. A release that knows no groups drops more.
 */
export type Scope = string | { readonly prefix: string; readonly group?: string }

/** What a user may ask to have dropped. In a page a URL may be relative. */
export type InvalidationTarget = string | URL | { readonly prefix: string | URL } | { readonly group: string }

export const EVERYTHING: Scope = { prefix: '' }

export function toScope(target: InvalidationTarget): Scope {
  const [prefix, group] = [propertyOf(target, 'prefix'), propertyOf(target, 'group')]
  if (group === undefined) return prefix === undefined ? toUrl(target) : { prefix: toUrl(prefix) }
  check(
    isGroupName(group) && prefix === undefined,
    'the group to invalidate',
    'text of printable ASCII, with no prefix beside it',
  )
  return { prefix: '', group }
}

function toUrl(address: unknown): string {
  const url = typeof address === 'string' || address instanceof URL ? resolveUrl(address) : undefined
  check(
    url && isCacheableUrl(url.href),
    'what to invalidate',
    'an absolute http(s) URL, or { prefix } with one, or { group }',
  )
  return withoutFragment(url.href)
}
