import {
  add,
  answerTo,
  createOrigin,
  expect,
  flush,
  listed,
  NO_RETRY,
  openOutbox,
  openSite,
  readDatabase,
  resend,
  test,
} from '../support/outbox.js'
import { register } from '../support/worker.js'
import version1 from './outbox-version-1.json' with { type: 'json' }

/** Fills a database of version 1's layout from a fixture, in which `ORIGIN` stands for the site's. */
function load(tab, tables) {
  return tab.evaluate(async (text) => {
    const revive = (_name, value) => (value?.bytes ? new TextEncoder().encode(value.bytes).buffer : value)
    const tables = JSON.parse(text.replaceAll('ORIGIN', location.origin), revive)
    const database = await (await import('idb')).openDB('fetchcoil-outbox', 1, {
      upgrade(created) {
        const writes = created.createObjectStore('writes', { keyPath: 'position' })
        for (const name of ['queue', 'id']) writes.createIndex(name, name)
        for (const name of ['bodies', 'permits', 'leases', 'users']) created.createObjectStore(name)
      },
    })
    for (const [name, rows] of Object.entries(tables)) {
      for (const [key, value] of rows) await database.put(name, value, name === 'writes' ? undefined : key)
    }
    database.close()
  }, JSON.stringify(tables))
}

test('what version 1 stored is listed and sent, and what a later version stored is left for it', async ({
  open,
}) => {
  const origin = createOrigin()
  const { tab } = await open(origin.handler)
  const later = { ...version1.writes[1][1], version: 2, position: 9, id: 'later', bodyBytes: 0 }
  await load(tab, { ...version1, writes: [...version1.writes, [9, later]] })
  await openOutbox(tab, { user: 'ada' })
  await flush(tab)
  const summary = ({ method, url, headers, body }) => [method, url, headers['idempotency-key'], String(body)]
  expect(origin.accepted.map(summary)).toEqual([
    ['PUT', '/api/notes/7?draft=true', 'key-2', '{"text":"é"}'],
    ['POST', '/api/files', 'key-3', 'a,b'],
  ])
  const left = await tab.evaluate(async () =>
    Promise.all(
      (await writes.list()).map(async ({ id, response }) => [id, (await response?.text()) ?? null]),
    ),
  )
  expect(left).toEqual([
    ['id-1', 'Too short'],
    ['later', null],
  ])
})

test('an empty object that version 0.2.0 stored is sent, and what it refused can be resent', async ({
  open,
}) => {
  const origin = createOrigin()
  const { tab } = await open(origin.handler)
  const failure = {
    message: 'json must be plain data',
    count: 41,
    since: 0,
    at: 0,
    backoff: 1,
    serverWait: 0,
  }
  const stuck = { ...version1.writes[0][1], hasDefaultType: true, attempts: 41, failure, refusal: undefined }
  const refused = { ...version1.writes[0][1], position: 2, id: 'refused' }
  await load(tab, {
    writes: [
      [1, stuck],
      [2, refused],
    ],
    bodies: [
      [1, '{}'],
      [2, '[]'],
    ],
  })
  await openOutbox(tab, { user: 'ada' })
  await flush(tab)
  expect(await resend(tab)).toEqual(['200 /api/notes'])
  expect(origin.accepted.map(({ body }) => String(body))).toEqual(['{}', '[]'])
})

test('a write whose body the browser has lost is listed as refused, and is not sent empty', async ({
  open,
}) => {
  const origin = createOrigin()
  const { tab } = await open(origin.handler)
  await load(tab, { ...version1, bodies: version1.bodies.slice(2) })
  await openOutbox(tab, { user: 'ada' })
  await flush(tab)
  expect(origin.paths()).toEqual(['/api/files'])
  expect(await tab.evaluate(async () => (await writes.list())[1].error)).toContain('lost the body')
})

test('when the database is deleted, the response says so and the outbox goes on', async ({ open }) => {
  const { origin, tab } = await openSite(open, 503, { ...NO_RETRY, user: 'ada' })
  await add(tab, 'a')
  await flush(tab)
  await tab.evaluate(async () => {
    const { deleteDB, openDB } = await import('idb')
    await deleteDB('fetchcoil-outbox')
    // As a debugging tool would: this makes a database with no tables.
    ;(await openDB('fetchcoil-outbox')).close()
  })
  origin.answer = 200
  await add(tab, 'b')
  expect(await answerTo(tab, 'b')).toBe('200 /api/b')
  expect(await answerTo(tab, 'a')).toContain("The site's data was deleted")
})

test('while the database is blocked add rejects, and afterwards it works', async ({ open }) => {
  const { origin, tab } = await openSite(open)
  await flush(tab)
  const error = await tab.evaluate(async () => {
    const { openDB } = await import('idb')
    const blocker = await openDB('fetchcoil-outbox')
    const upgraded = openDB('fetchcoil-outbox', 5)
    const { timeout } = AbortSignal
    AbortSignal.timeout = () => timeout.call(AbortSignal, 50)
    const error = await writes.add('a').catch(String)
    AbortSignal.timeout = timeout
    blocker.close()
    ;(await upgraded).close()
    return error
  })
  expect(error).toContain('"fetchcoil-outbox" is blocked')
  await add(tab, 'b')
  await expect.poll(origin.paths).toEqual(['/api/b'])
})

test('clear(), setUser() and removing the worker leave the outbox alone', async ({ open }) => {
  const { tab } = await openSite(open, 503, NO_RETRY)
  await register(tab)
  await add(tab, 'a')
  await flush(tab)
  const before = (await readDatabase(tab)).bodies
  await tab.evaluate(async () => {
    await worker.setUser('bob')
    await worker.clear()
    await worker.unregister()
  })
  expect((await readDatabase(tab)).bodies).toEqual(before)
  expect(await listed(tab)).toEqual([['a', 'waiting', 503]])
})
