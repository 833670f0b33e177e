// An API on another origin, behind the worker.
import { expect, test } from '../support/fixtures.js'
import { readWorker, WORKER_PATH } from '../support/site.js'
import { FRESH, HIT, openCached, registerPlainly, stored } from '../support/worker.js'

const CORS = { 'access-control-allow-origin': '*', 'access-control-expose-headers': '*' }

test("a first fetch gets the browser's own response, of type cors, and is stored", async ({
  open,
  serve,
}) => {
  const body = 'x'.repeat(300_000)
  const api = await serve((_, response) => response.writeHead(200, { ...CORS, ...FRESH }).end(body))
  const { tab, get } = await openCached(open)
  const read = async (url) => {
    const response = await fetch(url)
    return [response.type, response.url, (await response.text()).length]
  }
  expect(await tab.evaluate(read, `${api.url}/a`)).toEqual(['cors', `${api.url}/a`, body.length])
  await stored(tab, 1)
  await api.close()
  expect(await get(`${api.url}/a`)).toEqual({ status: 200, cache: HIT, text: body })
})

test('a body that is too large to store arrives whole', async ({ open, serve }) => {
  const api = await serve((_, response) => {
    response.writeHead(200, { ...CORS, ...FRESH }).write('x'.repeat(200_000))
    response.end('x'.repeat(200_000))
  })
  const { tab, get } = await openCached(open, undefined, { maxEntryBytes: 1000 })
  expect((await get(`${api.url}/a`)).text).toHaveLength(400_000)
  await stored(tab, 0)
})

test('a feed that the page cancels is closed, though the worker was copying it', async ({
  open,
  serve,
  engine,
}) => {
  const api = await serve((_, response) =>
    response.writeHead(200, { ...CORS, 'content-type': 'application/json' }).write('{}\n'),
  )
  // Firefox tells a worker of no cancel. There the page reports an abort.
  const isFirefox = engine.name === 'firefox'
  const { tab } = isFirefox ? await openCached(open) : await open()
  if (!isFirefox) await registerPlainly(tab)
  const giveUp = async ({ url, isFirefox }) => {
    const caller = new AbortController()
    const reader = (await fetch(url, { signal: caller.signal })).body.getReader()
    await reader.read()
    await (isFirefox ? caller.abort() : reader.cancel())
  }
  await tab.evaluate(giveUp, { url: `${api.url}/feed`, isFirefox })
  expect(await api.requests[0].closed).toEqual({ early: true })
})

test('a feed that the page keeps reading goes on after the worker has given up its copy', async ({
  open,
  serve,
}) => {
  const api = await serve((_, response) => {
    response.writeHead(200, { ...CORS, 'content-type': 'application/json' }).write('first, ')
    setTimeout(() => response.end('last'), 4000)
  })
  const { get } = await openCached(open)
  expect((await get(`${api.url}/feed`)).text).toBe('first, last')
})

test('an answer that takes longer than an event may last arrives', async ({ open, serve }) => {
  // The worker's four minutes pass in half a second.
  const hurry = `const wait = setTimeout
    self.setTimeout = (action, delay, ...rest) => wait(action, delay > 200000 ? 500 : delay, ...rest);`
  const api = await serve((_, response) => setTimeout(() => response.writeHead(200, CORS).end('late'), 1300))
  const { get } = await openCached(open, undefined, {}, { [WORKER_PATH]: hurry + (await readWorker()) })
  expect((await get(`${api.url}/report`)).text).toBe('late')
  expect((await get(`${api.url}/report`, { method: 'POST', body: 'make' })).text).toBe('late')
  expect(api.requests.map(({ method }) => method)).toEqual(['GET', 'POST'])
})
