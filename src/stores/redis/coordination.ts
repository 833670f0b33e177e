// No clock is trusted here. A process notes the generations of a key before it asks the origin, and labels the
// response with those. An invalidation that comes in between ends one of them, so the response never counts.
import {
  type Coordination,
  type Generation,
  type Generations,
  isCurrent,
  type Labels,
  loadAll,
  newGeneration,
  type Variant,
  withLabels,
} from '../../cache/store/index.js'
import {
  formatGeneration,
  groupNames,
  keyName,
  parseGeneration,
  partitionsNames,
} from '../generations/names.js'
import type { Keyspace } from './keyspace.js'

/** How long a record waits for the entry that it was made for. That entry then extends it. */
export const FETCH_TTL = 3_600_000

/** The generations that are known from the key alone. */
export function ownNames(key: string): string[] {
  return [keyName(key), ...partitionsNames(key)]
}

export function toGenerations(names: string[], values: (Uint8Array | null)[]): Generations {
  return new Map(names.map((name, index) => [name, parseGeneration(values[index]?.toString())]))
}

export function coordinate(keyspace: Keyspace): Coordination {
  const { send, catchUp } = keyspace

  async function loadOrCreate(name: string): Promise<Generation | undefined> {
    await catchUp([name])
    const first = newGeneration(0)
    const [, found] = await Promise.all([
      send('set', name, formatGeneration(first), 'NX', 'PX', `${FETCH_TTL}`),
      send('get', name),
    ])
    return parseGeneration(found?.toString()) ?? first
  }

  async function begin(key: string): Promise<Labels> {
    const [generations, position] = await Promise.all([
      loadAll(ownNames(key), loadOrCreate),
      // Without the log, only a response that is in a group cannot be stored.
      logPosition(keyspace).catch(() => undefined),
    ])
    const labels = [...generations].map(([name, generation]) => [name, generation?.id])
    return { ...Object.fromEntries(labels), ...(position && { [GROUP_LOG]: position }) }
  }

  /** The log is read after the generations: an invalidation that it lacks has yet to end those. */
  async function withGroupLabels(key: string, variant: Variant): Promise<Variant | undefined> {
    const names = groupNames(key, variant)
    const generations = await loadAll(names, loadOrCreate)
    const { labels } = variant
    const position = labels?.[GROUP_LOG]
    const isNew = labels !== undefined && names.some((name) => labels[name] === undefined)
    const counts = isNew
      ? position !== undefined && (await areUntouched(keyspace, names, position))
      : isCurrent(variant, names, generations)
    return counts ? withLabels(variant, names, generations) : undefined
  }

  async function label(key: string, variants: readonly Variant[]): Promise<Variant[]> {
    const names = ownNames(key)
    const generations = toGenerations(names, await keyspace.getAll(names))
    const wasBegun = (variant: Variant): boolean => variant.labels?.[keyName(key)] !== undefined
    const current = variants.filter((variant) => isCurrent(variant, names, generations))
    // An earlier release labelled nothing. Its variants were read after those beside them began, and go with them.
    const hasWitness = current.some(wasBegun)
    const kept = current.filter((variant) => (variant.labels ? wasBegun(variant) : hasWitness))
    const grouped = await Promise.all(kept.map((variant) => withGroupLabels(key, variant)))
    return grouped.flatMap((variant) => (variant ? withLabels(variant, names, generations) : []))
  }

  return { isBilled: false, begin, label, check: label }
}

// A response's groups are known only when it arrives, too late to note their generations first. So the invalidations
// of groups are also written to a short log, which tells whether one came in between.

/** The log's name, and that of the label that says where it stood before a response was fetched. */
export const GROUP_LOG = '(group log)'

const LOG_LENGTH = 10_000
const EMPTY_LOG = '0-0'

type Rows = [id: Uint8Array, fields: Uint8Array[]][]

export async function logInvalidation({ send }: Keyspace, name: string): Promise<void> {
  await send('xadd', GROUP_LOG, 'MAXLEN', '~', `${LOG_LENGTH}`, '*', 'group', name)
}

async function logPosition({ send }: Keyspace): Promise<string> {
  const [last] = (await send('xrevrange', GROUP_LOG, '+', '-', 'COUNT', '1')) as Rows
  return last ? String(last[0]) : EMPTY_LOG
}

/** Whether it is certain that none of `names` was invalidated after `position`. */
async function areUntouched({ send }: Keyspace, names: string[], position: string): Promise<boolean> {
  const rows = (await send('xrange', GROUP_LOG, position, '+')) as Rows
  const wasEmpty = position === EMPTY_LOG
  const reachesBack = wasEmpty ? rows.length < LOG_LENGTH : String(rows[0]?.[0]) === position
  const later = wasEmpty ? rows : rows.slice(1)
  return reachesBack && !later.some(([, [, name]]) => names.includes(String(name)))
}
