import {
  type CacheEntry,
  type CacheStore,
  isCurrent,
  isPartitionsPrefix,
  newGeneration,
  RECORD_TTL,
  reducedTo,
  type WriteHints,
} from '../../cache/store/index.js'
import { formatGeneration, groupName, groupNames, keyName, partitionsName } from '../generations/names.js'
import { decodeEntry, encodeEntry } from '../key-value/entry-bytes.js'
import { type KeyPrefixOptions, rootOf } from '../key-value/key-name.js'
import type { RedisClient } from './clients.js'
import { connectionTo, isOutOfMemory } from './connection.js'
import { coordinate, FETCH_TTL, GROUP_LOG, logInvalidation, ownNames, toGenerations } from './coordination.js'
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
