import { check, isObject, propertyOf } from '../../runtime/check.js'

// The clients of the `redis` and `ioredis` packages, for one server, Sentinel or a cluster, behind one interface.

interface NodeRedisClient {
  sendCommand(...parts: never[]): Promise<unknown>
  readonly isReady?: boolean
  readonly isOpen?: boolean
  readonly options?: unknown
}

interface NodeRedisCluster extends NodeRedisClient {
  readonly masters: readonly unknown[]
  nodeClient(node: unknown): NodeRedisClient | Promise<NodeRedisClient>
  readonly _slots?: { rediscover?(startWith: object): Promise<void> }
  readonly _options?: { readonly rootNodes?: readonly unknown[] }
}

interface IoredisClient {
  callBuffer(name: string, ...values: never[]): Promise<unknown>
  readonly status: string
  readonly isCluster?: boolean
  readonly options?: unknown
}

interface IoredisCluster extends IoredisClient {
  nodes(role: 'master'): IoredisClient[]
  refreshSlotsCache(done: () => void): void
}

/** A client of the `redis` or the `ioredis` package. */
export type RedisClient = NodeRedisClient | IoredisClient

type Command = [name: string, ...values: (string | Uint8Array)[]]
/** Strings in the reply are bytes. A cluster routes the command by its first value. */
export type Send = (...command: Command) => Promise<unknown>

export interface Cluster {
  /** A way to each master that the client knows of. */
  masters(): Promise<Send[]>
  /** Has the client look for the masters anew. */
  rediscover(): Promise<void>
}

export interface Driver {
  readonly send: Send
  /** Whether a command would be sent. Otherwise the client would queue it. */
  isConnected(): boolean
  /** Whether its owner has closed the client. */
  isClosed(): boolean
  /** The client's own `keyPrefix`. */
  readonly clientPrefix: string
  /** What to send for a key's whole name: ioredis adds its prefix to a raw command's keys, and redis does not. */
  toKey(name: string): string
  readonly cluster: Cluster | undefined
}

/** The states of an ioredis client that is not ready yet. */
const STARTING = ['wait', 'connecting', 'connect']
/** The protocol's mark for a bulk string, `$`. */
const BULK_STRING = 36

function driverFor(client: RedisClient): Driver {
  const isClient = isObject(client) && ('callBuffer' in client || 'sendCommand' in client)
  check(isClient, 'redisStore client', 'a client of the redis or ioredis package')
  return 'callBuffer' in client ? overIoredis(client) : overNodeRedis(client)
}

function overIoredis(client: IoredisClient): Driver {
  const clientPrefix = textAt(client.options, 'keyPrefix')
  // A new client is worth waiting for, and a lazy one connects only when it is given a command.
  const isNew = (): boolean => STARTING.includes(client.status) && !propertyOf(client, 'retryAttempts')
  return {
    send: ioredisSender(client),
    isConnected: () => client.status === 'ready' || isNew(),
    isClosed: () => client.status === 'end',
    clientPrefix,
    toKey: (name) => name.slice(clientPrefix.length),
    cluster: client.isCluster ? ioredisCluster(client as IoredisCluster) : undefined,
  }
}

/** By each command's own method: under `enableAutoPipelining`, `callBuffer` loses the command's name. */
function ioredisSender(client: IoredisClient): Send {
  return (name, ...values) => Reflect.apply(Reflect.get(client, `${name}Buffer`), client, values)
}

function ioredisCluster(client: IoredisCluster): Cluster {
  return {
    masters: async () => client.nodes('master').map(ioredisSender),
    rediscover: () => new Promise((resolve) => client.refreshSlotsCache(() => resolve())),
  }
}

function overNodeRedis(client: NodeRedisClient): Driver {
  const isRouted = client.sendCommand.length > 2
  return {
    send: nodeRedisSender(client),
    isConnected: () => (client.isReady ?? client.isOpen) !== false,
    isClosed: () => client.isOpen === false,
    // The clients for a cluster and for Sentinel do not show their options.
    clientPrefix: isRouted ? textAt(client, '_keyPrefix') : textAt(client.options, 'keyPrefix'),
    toKey: (name) => name,
    cluster: isNodeRedisCluster(client) ? nodeRedisCluster(client) : undefined,
  }
}

function isNodeRedisCluster(client: NodeRedisClient): client is NodeRedisCluster {
  return 'nodeClient' in client
}

/** No command is called read-only, so that none goes to a replica, which may lag. */
function nodeRedisSender(client: NodeRedisClient): Send {
  const send = (...parts: unknown[]): Promise<unknown> => client.sendCommand(...(parts as never[]))
  return (...command) => {
    // `returnBuffers` is for version 4.
    const options = { typeMapping: { [BULK_STRING]: Buffer }, returnBuffers: true }
    if (isNodeRedisCluster(client)) return send(command[1], false, command, options)
    const isSentinel = client.sendCommand.length > 2
    return isSentinel ? send(false, command, options) : send(command, options)
  }
}

function nodeRedisCluster(client: NodeRedisCluster): Cluster {
  return {
    masters: () =>
      Promise.all(client.masters.map(async (node) => nodeRedisSender(await client.nodeClient(node)))),
    async rediscover() {
      // Version 5 must be given the node to ask first, as a client or by its options.
      const nodes = client.masters.map((node) => propertyOf(node, 'client'))
      const ready = nodes.find((node) => propertyOf(node, 'isReady'))
      await client._slots?.rediscover?.(ready ?? { options: client._options?.rootNodes?.[0] })
    },
  }
}

function textAt(owner: unknown, name: string): string {
  return String(propertyOf(owner, name) ?? '')
}

/** After a second without any answer, commands fail at once, but for one each `PROBE_INTERVAL`. */
const TICK = 250
const SILENT_TICKS = 4
const PROBE_INTERVAL = 5000

/** What Redis answers to a command that it will refuse however often it is sent. */
const REFUSALS = ['NOPERM', 'CROSSSLOT', 'WRONGTYPE', 'ERR unknown command']

export function isRefusal(error: unknown): boolean {
  return error instanceof Error && REFUSALS.some((start) => error.message.startsWith(start))
}

/** A Redis that is full and may not evict refuses what takes memory. It still deletes. */
export function isOutOfMemory(error: unknown): boolean {
  return error instanceof Error && error.message.startsWith('OOM')
}

/** Where a timer is an object, it would keep the process alive. */
export function startIdleTimer(action: () => void, delay: number): ReturnType<typeof setTimeout> {
  const timer = setTimeout(action, delay)
  if (typeof timer === 'object') timer.unref()
  return timer
}

/** The client, as one that fails at once when Redis is away. Left alone, it would queue the command. */
export function connectionTo(client: RedisClient): Driver {
  const driver = driverFor(client)
  let unanswered = 0
  // Counted in ticks and not by the clock: while this process is paused, it is not Redis that is silent.
  let quietTicks = 0
  let isTicking = false
  let lastSent = 0

  function tickLater(): void {
    isTicking = unanswered > 0
    if (!isTicking) return
    startIdleTimer(() => {
      if (unanswered > 0) quietTicks++
      tickLater()
    }, TICK)
  }

  async function send(...command: Command): Promise<unknown> {
    if (!driver.isConnected()) throw new Error('fetchcoil: the Redis client is not connected')
    // A server that hangs, or a network that drops packets, leaves the client connected.
    if (quietTicks > SILENT_TICKS && performance.now() - lastSent < PROBE_INTERVAL) {
      throw new Error('fetchcoil: Redis has stopped answering')
    }
    lastSent = performance.now()
    unanswered++
    if (!isTicking) tickLater()
    try {
      return await driver.send(...command)
    } finally {
      unanswered--
      quietTicks = 0
    }
  }

  return { ...driver, send }
}
