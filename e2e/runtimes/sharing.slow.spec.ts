import { gzipSync } from 'node:zlib'
import { test as base, expect } from '@playwright/test'
import { startServer } from '../../test/support/server.js'
import { startWorker } from './launch.js'

const test = base.extend({
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from this pattern
  front: async ({}, use) => {
    const held = []
    const origin = await startServer((_request, response) =>
      held.push(response.setHeader('connection', 'close')),
    )
    const worker = await startWorker('inside/sharing-worker.js', { bindings: { ORIGIN: origin.url } })
    const text = async (path) => (await fetch(worker.url + path)).text()
    const count = async (type) => JSON.parse(await text('/events')).filter((seen) => seen === type).length
    async function arrival(number) {
      await expect.poll(() => held.length, { timeout: 20_000 }).toBeGreaterThanOrEqual(number)
      return held[number - 1]
    }
    const joined = (number) => expect.poll(() => count('dedupe'), { timeout: 20_000 }).toBe(number)
    await use({ ...worker, held, text, arrival, joined })
    await Promise.all([worker.close(), origin.close()])
  },
})

test('dedupe() shares an answer, and a failure, between incoming requests', async ({ front }) => {
  const answers = [1, 2, 3].map(() => front.text('/a'))
  await front.joined(2)
  const body = gzipSync('shared')
  const response = await front.arrival(1)
  response.writeHead(200, { 'content-encoding': 'gzip', 'content-length': body.length }).end(body)
  expect(await Promise.all(answers)).toEqual(['shared', 'shared', 'shared'])

  const failures = [1, 2].map(() => front.text('/b'))
  await front.joined(3)
  ;(await front.arrival(2)).destroy()
  expect(await Promise.all(failures)).toEqual(['NetworkError', 'NetworkError'])
  expect(front.held).toHaveLength(2)
})

for (const [fate, outcome] of [
  ['abort', 'AbortError'],
  ['abandon', 'abandoned'],
]) {
  test(`dedupe() answers a call whose first caller leaves by ${fate}`, async ({ front }) => {
    const first = front.text(`/a?${fate}`)
    await front.arrival(1)
    const second = front.text('/a')
    await front.joined(1)
    await front.text('/leave')
    ;(await front.arrival(2)).end('own')
    expect([await first, await second]).toEqual([outcome, 'own'])
  })
}

test('dedupe() gives each caller a feed of its own', async ({ front }) => {
  const feeds = [1, 2].map(() => fetch(`${front.url}/feed`))
  await front.joined(1)
  for (const number of [1, 2]) (await front.arrival(number)).write('tick')
  for (const { body } of await Promise.all(feeds)) {
    expect(Buffer.from((await body.getReader().read()).value).toString()).toBe('tick')
  }
})

test('circuitBreaker() spans incoming requests, and outlives a trial that workerd drops', async ({
  front,
}) => {
  for (const number of [1, 2]) {
    const answer = front.text('/a')
    ;(await front.arrival(number)).writeHead(500).end('down')
    expect(await answer).toBe('down')
  }
  const trial = front.text('/trial?abandon')
  await front.arrival(3)
  expect(await front.text('/a')).toBe('CircuitOpenError')
  await Promise.all([front.text('/leave'), trial])

  front.arrival(4).then((response) => response.end('up'))
  await expect.poll(() => front.text('/a'), { timeout: 20_000 }).toBe('up')
})
