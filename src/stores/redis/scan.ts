import { sleep } from '../../runtime/timers.js'
import type { Cluster, Driver, Send } from './connection.js'

const WAIT = 200
const MAX_WAITS = 50
/** In a line of `CLUSTER NODES`. */
const FIRST_SLOT_FIELD = 8

/** Deletes every key whose whole name starts with `prefix`, on every master. */
export async function unlinkAll(driver: Driver, prefix: string): Promise<void> {
  const { cluster, send, toKey } = driver

  async function unlinkFrom(node: Send): Promise<void> {
    let cursor = '0'
    do {
      const page = await node('scan', cursor, 'MATCH', `${escapeGlob(prefix)}*`, 'COUNT', '1000')
      const [next, names] = page as [Uint8Array, Uint8Array[]]
      // One command for each, since keys of different slots cannot share one.
      await Promise.all(names.map((name) => send('unlink', toKey(String(name)))))
      cursor = String(next)
    } while (cursor !== '0')
  }

  if (!cluster) return onOneServer(send, () => unlinkFrom(send))
  // A key whose slot is migrating can leave a master before its scan, and reach another after that one's. It stays
  // in place for one of two rounds.
  for (let round = 0; round < 2; round++) {
    await Promise.all((await allMasters(cluster)).map(unlinkFrom))
  }
}

function escapeGlob(text: string): string {
  return text.replace(/[\\*?[\]]/g, '\\$&')
}

/** A cursor means nothing to another server, so a scan that met a failover or a restart is done again. */
async function onOneServer(send: Send, scan: () => Promise<void>): Promise<void> {
  let server = await runId(send)
  for (let before: string | undefined; before !== server; server = await runId(send)) {
    before = server
    await scan()
  }
}

/** Empty where `INFO` is not allowed. */
async function runId(send: Send): Promise<string> {
  const info = await send('info', 'server').catch(() => '')
  return /^run_id:(\w+)/m.exec(String(info))?.[1] ?? ''
}

/** A client learns of a new master only when a command is redirected, which a scan never is. */
async function allMasters(cluster: Cluster): Promise<Send[]> {
  await cluster.rediscover()
  for (let waits = 0; waits < MAX_WAITS; waits++) {
    const masters = await cluster.masters()
    const views = await Promise.all(masters.map((node) => node('cluster', 'NODES').catch(() => '')))
    if (masters.length > 0 && !views.some((view) => hasUnknownMaster(String(view), masters.length)))
      return masters
    await sleep(WAIT)
    await cluster.rediscover()
  }
  throw new Error('fetchcoil: the Redis cluster has a master that its client cannot reach yet')
}

/** A master that is being given its first slot holds keys already, and clients are not told of it until it has that. */
function hasUnknownMaster(clusterNodes: string, knownCount: number): boolean {
  const rows = clusterNodes.split('\n').map((line) => line.split(' '))
  const owners = rows.filter((fields) => /^\d/.test(fields[FIRST_SLOT_FIELD] ?? '')).map(([id]) => id)
  const targets = [...clusterNodes.matchAll(/->-(\w+)]/g)].map(([, id]) => id)
  return owners.length > knownCount || targets.some((id) => !owners.includes(id))
}
