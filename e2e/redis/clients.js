import { Cluster, Redis } from 'ioredis'
import { createClient, createCluster, createSentinel } from 'redis'
import { createClient as createClient4, createCluster as createCluster4 } from 'redis4'
import {
  createClient as createClient5,
  createCluster as createCluster5,
  createSentinel as createSentinel5,
} from 'redis5'

const ignore = () => {}
const at = (port) => ({ host: '127.0.0.1', port })
const socket = { reconnectStrategy: 20 }

async function connected(client) {
  await client.on('error', ignore).connect()
  const close = async () =>
    client.isOpen === false || (client.destroy ? client.destroy() : client.disconnect())
  return { client, isReady: () => client.isReady, close }
}

function connecting(client) {
  client.on('error', ignore)
  return { client, isReady: () => client.status === 'ready', close: () => client.disconnect() }
}

const ioredis = async (port, options) =>
  connecting(new Redis({ ...at(port), retryStrategy: () => 20, ...options }))

/** Each as a user would make it, with its offline queue on. Only the delay before reconnecting is shortened. */
export const clients = {
  redis: (port, options) => connected(createClient({ socket: { ...at(port), ...socket }, ...options })),
  'redis 4': (port) => connected(createClient4({ socket: { ...at(port), ...socket } })),
  'redis 5': (port) => connected(createClient5({ socket: { ...at(port), ...socket } })),
  ioredis,
  'ioredis with auto-pipelining': (port) => ioredis(port, { enableAutoPipelining: true }),
  'redis cluster': (port, options) =>
    connected(createCluster({ rootNodes: [{ socket: at(port) }], defaults: { socket }, ...options })),
  'redis 4 cluster': (port) =>
    connected(createCluster4({ rootNodes: [{ socket: at(port) }], defaults: { socket } })),
  'redis 5 cluster': (port, options) =>
    connected(createCluster5({ rootNodes: [{ socket: at(port) }], defaults: { socket }, ...options })),
  'ioredis cluster': async (port, options) => connecting(new Cluster([at(port)], options)),
  'redis sentinel': (port, options) =>
    connected(createSentinel({ name: 'main', sentinelRootNodes: [at(port)], ...options })),
  'redis 5 sentinel': (port) => connected(createSentinel5({ name: 'main', sentinelRootNodes: [at(port)] })),
  'ioredis sentinel': async (port, options) =>
    connecting(new Redis({ name: 'main', sentinels: [at(port)], retryStrategy: () => 20, ...options })),
}
