// The sets of entries that are dropped together: the partitions of a URL, and the groups of RFC 9875.
import { parseGroups } from '../../http/cache-groups.js'
import type { CacheEntry, Variant } from './entry.js'

/** What the keys of all partitions of a URL start with, if `key` is one of them or that prefix itself. */
export function partitionsPrefixOf(key: string): string | undefined {
  const end = key.indexOf('#') + 1
  return end > 0 ? key.slice(0, end) : undefined
}

export function isPartitionsPrefix(prefix: string): boolean {
  return partitionsPrefixOf(prefix) === prefix
}

/** Names a group of one origin, whose root is such as `https://example.com/`, or with the empty root, of any. */
export function groupId(root: string, name: string): string {
  return `${root} ${name}`
}

export type GroupMember = Pick<Variant, 'headers' | 'root'>

export function groupNamesOf({ headers = [] }: GroupMember): string[] {
  const field = headers.find(([name]) => name === 'cache-groups')
  return field ? parseGroups(field[1]) : []
}

/** The id of each group that a variant is dropped with. */
export function groupsOf(key: string, member: GroupMember): string[] {
  return groupNamesOf(member).flatMap((name) => [
    groupId('', name),
    groupId(member.root ?? rootOfUrl(key), name),
  ])
}

/** It takes any entry, since a damaged one is for its reader to report. */
export function groupsOfAll(key: string, entry: CacheEntry | undefined): string[] {
  const variants = Array.isArray(entry?.variants) ? entry.variants : []
  const intact = variants.filter((variant) => Array.isArray(variant?.headers))
  return [...new Set(intact.flatMap((variant) => groupsOf(key, variant)))]
}

export function rootOfUrl(url: string): string {
  return `${url.split('/', 3).join('/')}/`
}
