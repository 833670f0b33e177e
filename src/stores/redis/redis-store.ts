import {
  type CacheEntry,
  type CacheStore,
  type Coordination,
  type Generation,
  type Generations,
  isCurrent,
  isPartitionsPrefix,
  type Labels,
  loadAll,
  newGeneration,
  RECORD_TTL,
  reducedTo,
  type Variant,
  type WriteHints,
  withLabels,
} from '../../cache/store/index.js'
import {
  formatGeneration,
  groupName,
  groupNames,
  keyName,
  parseGeneration,
  partitionsName,
  partitionsNames,
} from '../generations/names.js'
import { decodeEntry, encodeEntry } from '../key-value/entry-bytes.js'
import { type KeyPrefixOptions, rootOf } from '../key-value/key-name.js'
import { connectionTo, isOutOfMemory, type RedisClient } from './connection.js'
import { type Keyspace, openKeyspace } from './keyspace.js'

/** A store in Redis, through a client that its owner connects and closes. */
export function redisStore(client: RedisClient, options: KeyPrefixOptions = {}): CacheStore {
  const keyspace = openKeyspace(connectionTo(client), rootOf('redisStore', options))
  const { send, remove } = keyspace

  const startGeneration = (name: string): Promise<unknown> =>
    send('set', name, formatGeneration(newGeneration()), 'PX', `${RECORD_TTL}`)

  /** No label matches a record that is gone, and no place in a log that is gone vouches for a response on its way. */
  async function endGroup(name: string): Promise<void> {
    try {
      await logInvalidation(keyspace, name).finally(() => startGeneration(name))
    } catch (error) {
      if (isOutOfMemory(error)) await Promise.all([send('unlink', name), send('unlink', GROUP_LOG)])
      // It is still to be recorded once there is room, for the entries of release 0.1, which have no labels.
      throw error
    }
  }

  async function endPartitions(prefix: string): Promise<void> {
    try {
      await startGeneration(partitionsName(prefix))
    } catch (error) {
      if (!isOutOfMemory(error)) throw error
      await keyspace.removalUnder(prefix).run()
    }
  }

  return {
    read: (key) => read(keyspace, key),
    write: (key, entry, hints) => write(keyspace, key, entry, hints),
    delete(key) {
      const run = (): Promise<unknown> => Promise.all([send('unlink', keyName(key)), send('unlink', key)])
      return remove({ name: keyName(key), run })
    },
    clear(prefix = '') {
      if (!isPartitionsPrefix(prefix)) return remove(keyspace.removalUnder(prefix))
      return remove({ name: partitionsName(prefix), run: () => endPartitions(prefix) })
    },
    async deleteGroup(group) {
      const name = groupName(group)
      await remove({ name, run: () => endGroup(name) }).catch((error) => {
        if (!isOutOfMemory(error)) throw error
      })
    },
    coordination: coordinate(keyspace),
  }
}

async function read({ getAll }: Keyspace, key: string): Promise<CacheEntry | undefined> {
  const names = ownNames(key)
  const [bytes, ...records] = await getAll([key, ...names])
  const entry = decodeEntry(key, bytes)
  if (!entry) return undefined
  const groups = [...new Set(entry.variants.flatMap((variant) => groupNames(key, variant)))]
  const generations = toGenerations([...names, ...groups], [...records, ...(await getAll(groups))])
  const current = entry.variants.filter((variant) =>
    isCurrent(variant, [...names, ...groupNames(key, variant)], generations),
  )
  return reducedTo(entry, current)
}

async function write(
  { send, catchUp }: Keyspace,
  key: string,
  entry: CacheEntry,
  { ttl }: WriteHints,
): Promise<void> {
  const milliseconds = Math.ceil(ttl)
  const { buffer, byteOffset, length } = await encodeEntry(key, entry)
  const labelled = entry.variants.filter(({ labels }) => labels)
  const records = new Set(labelled.flatMap((variant) => [...ownNames(key), ...groupNames(key, variant)]))

  /** A record that expired before the entry would take that along. */
  async function extend(name: string): Promise<void> {
    if (Number(await send('pttl', name)) < milliseconds)
      await send('pexpire', name, `${milliseconds + FETCH_TTL}`)
  }

  await catchUp([keyName(key)])
  await Promise.all([
    // Both clients take only a Buffer for bytes.
    send('set', key, Buffer.from(buffer, byteOffset, length), 'PX', `${milliseconds}`),
    ...[...records].map(extend),
  ])
}

// No clock is trusted here. A process notes the generations of a key before it asks the origin, and labels the
// response with those. An invalidation that comes in between ends one of them, so the response never counts.

/** How long a record waits for the entry that it was made for. That entry then extends it. */
const FETCH_TTL = 3_600_000

/** The generations that are known from the key alone. */
function ownNames(key: string): string[] {
  return [keyName(key), ...partitionsNames(key)]
}

function toGenerations(names: string[], values: (Uint8Array | null)[]): Generations {
  return new Map(names.map((name, index) => [name, parseGeneration(values[index]?.toString())]))
}

function coordinate(keyspace: Keyspace): Coordination {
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
const GROUP_LOG = '(group log)'

const LOG_LENGTH = 10_000
const EMPTY_LOG = '0-0'

type Rows = [id: Uint8Array, fields: Uint8Array[]][]

async function logInvalidation({ send }: Keyspace, name: string): Promise<void> {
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
