// Four processes read, write and invalidate at random over one Redis, with faults in the store and clocks that disagree.
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { expect, test } from '@playwright/test'
import { modelOrigin } from '../../test/support/model/origin.js'
import { judge } from '../../test/support/model/verdict.js'
import { startServer } from '../../test/support/server.js'
import { startRedis } from './redis-server.js'
import { startCluster, startSentinel } from './topologies.js'

const SEED = Number(process.env.SEED ?? 1)
const REQUESTS = Number(process.env.REQUESTS ?? 400)
const SKEWS = [0, 40_000, -40_000, 300]

async function startModelOrigin() {
  const answer = modelOrigin(SEED)
  return startServer(async ({ url, method, headers, body }, response) => {
    const given = await answer(`http://origin${url}`, { method, headers, body })
    response.sendDate = false
    response.writeHead(given.status, Object.fromEntries(given.headers)).end(await given.text())
  })
}

/** The process's next message. A request that fails ends the process, and so the test. */
function nextMessage(child) {
  return new Promise((resolve, reject) => {
    child.once('message', resolve).once('exit', (code) => reject(new Error(`A process ended with ${code}`)))
  })
}

/** Runs the model while `disturb` does its work, and for a while before and after. */
async function expectNoFault(redis, libraries, isPartitioned, disturb) {
  const origin = await startModelOrigin()
  const children = SKEWS.map((skew, index) => {
    const library = libraries[index % libraries.length]
    const settings = { library, port: redis.port, origin: origin.url, seed: SEED * 10 + index }
    const args = [JSON.stringify({ ...settings, skew, isPartitioned })]
    return fork(new URL('model-process.js', import.meta.url), args, { execArgv: [] })
  })
  async function letRun() {
    const enough = origin.requests.length + REQUESTS
    await expect
      .poll(() => origin.requests.length, { intervals: [50], timeout: 60_000 })
      .toBeGreaterThan(enough)
  }
  async function direct() {
    await letRun()
    await disturb?.()
    const recoveredAt = Number(process.hrtime.bigint()) / 1e6
    await letRun()
    for (const child of children) child.send({ stopAtHitAfter: recoveredAt })
    return recoveredAt
  }

  try {
    await Promise.all(children.map(nextMessage))
    const [recoveredAt, ...histories] = await Promise.all([direct(), ...children.map(nextMessage)])
    const { faults, hitsByRule, invalidations } = judge(histories)
    const laterHits = histories.map(({ reads }) =>
      reads.some(({ isHit, start }) => isHit && start > recoveredAt),
    )
    expect(faults).toEqual([])
    expect(hitsByRule).toBeGreaterThan(10)
    expect(invalidations).toBeGreaterThan(20)
    expect(laterHits).toEqual([true, true, true, true])
  } finally {
    const running = children.filter((child) => child.exitCode === null && child.kill())
    await Promise.all([...running.map((child) => once(child, 'exit')), origin.close(), redis.close()])
  }
}

for (const isPartitioned of [false, true]) {
  test(`nobody gets a wrong or an invalidated body from one server (partitioned: ${isPartitioned})`, async () =>
    expectNoFault(await startRedis(), ['redis', 'ioredis'], isPartitioned))
}

test('nor under Sentinel, through a failover', async () => {
  const redis = await startSentinel()
  await expectNoFault(redis, ['redis sentinel', 'ioredis sentinel'], true, redis.failOver)
})

test('nor on a cluster, through a migration of slots and a failover', async () => {
  const redis = await startCluster()
  const [first, second] = redis.masters
  async function moveSlotsInUse(from, to) {
    const keys = await from.admin.keys('*')
    const slots = await Promise.all(keys.map((key) => from.admin.cluster('KEYSLOT', key)))
    for (const slot of new Set(slots)) await redis.migrate(slot, from, to)
  }
  await expectNoFault(redis, ['redis cluster', 'ioredis cluster'], true, async () => {
    await moveSlotsInUse(first, second)
    await moveSlotsInUse(second, first)
    await redis.failOver()
  })
})
