// The names of the things that have generations, and how a generation is stored.
import { type Generation, groupsOf, partitionsPrefixOf, type Variant } from '../../cache/store/index.js'

/** Part of each record's name in a backend. A release that changes the records takes the next one. */
export const RECORD_FORMAT = 'g1'

export function keyName(key: string): string {
  return `${key} (key)`
}

export function partitionsName(prefix: string): string {
  return `${prefix} (partitions)`
}

export function groupName(group: string): string {
  return `${group} (group)`
}

/** The generation that a key shares with the other partitions of its URL, if it has one. */
export function partitionsNames(key: string): string[] {
  const prefix = partitionsPrefixOf(key)
  return prefix === undefined ? [] : [partitionsName(prefix)]
}

export function groupNames(key: string, variant: Variant): string[] {
  return groupsOf(key, variant).map(groupName)
}

/** The generations that a variant shares with those of other keys. */
export function sharedNames(key: string, variant: Variant): string[] {
  return [...partitionsNames(key), ...groupNames(key, variant)]
}

export function formatGeneration({ id, startedAt }: Generation): string {
  return `${id} ${startedAt}`
}

/** A damaged record ends every variant that is labelled with another id, and the next one takes its text. */
export function parseGeneration(text: string | null | undefined): Generation | undefined {
  if (text == null) return undefined
  const [id = '', startedAt] = text.split(' ')
  return { id, startedAt: Number(startedAt) || 0 }
}
