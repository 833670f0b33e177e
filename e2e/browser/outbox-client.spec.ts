import { add, answerTo, expect, flush, NO_RETRY, openSite, readDatabase, test } from '../support/outbox.js'

test("a function in headers, a derived client's auth() and stringifyJson hold for a write", async ({
  open,
}) => {
  const client = ({ createClient, auth }) =>
    createClient({
      baseUrl: '/api',
      headers: async () => ({ 'content-type': 'application/vnd.api+json', 'x-day': window.day ?? 'monday' }),
      stringifyJson: (value) =>
        JSON.stringify(value, (_, item) => (typeof item === 'bigint' ? `${item}` : item)),
      use: [auth({ token: 'parent' })],
    }).extend({ use: [auth({ token: () => `child-${window.day ?? 'monday'}` })] })
  const { origin, tab } = await openSite(open, 503, NO_RETRY, client)
  await tab.evaluate(async () => {
    await writes.add('default', { json: [1n] })
    await writes.add('own', { json: 'text', headers: { 'Content-Type': 'application/json' } })
    await writes.flush()
    window.day = 'tuesday'
  })
  expect(JSON.stringify(await readDatabase(tab))).not.toContain('monday')
  origin.answer = 200
  await flush(tab)
  const summary = ({ headers, body }) => [
    headers.authorization,
    headers['x-day'],
    headers['content-type'],
    `${body}`,
  ]
  expect(origin.accepted.map(summary)).toEqual([
    ['Bearer child-tuesday', 'tuesday', 'application/vnd.api+json', '["1"]'],
    ['Bearer child-tuesday', 'tuesday', 'application/json', '"text"'],
  ])
})

test('onError hears once of the error that ends a write, and not of the attempts that wait', async ({
  open,
}) => {
  const statuses = [503, 401, 422]
  const client = ({ createClient, raiseErrors }) => {
    window.told = []
    const onError = ({ status }, { method }) => told.push([status, method])
    return createClient({ baseUrl: '/api', onError, use: [raiseErrors()] })
  }
  const { tab } = await openSite(open, () => statuses.shift(), { interval: 1 }, client)
  await add(tab, 'a')
  expect(await answerTo(tab, 'a')).toBe('422 /api/a')
  expect(await tab.evaluate(() => told)).toEqual([[422, 'POST']])
})

test("a write with a base of its own gets the client's token there, as a call does", async ({ open }) => {
  const client = ({ createClient, auth }) =>
    createClient({ baseUrl: location.origin.replace('127.0.0.1', 'localhost'), use: [auth({ token: 'x' })] })
  const { origin, tab } = await openSite(open, 200, {}, client)
  await tab.evaluate(async () => (await writes.add('a', { baseUrl: '/v2' })).response)
  expect(origin.accepted.map(({ url, headers }) => [url, headers.authorization])).toEqual([
    ['/v2/a', 'Bearer x'],
  ])
})

test('a client of the core gives a write its base, its headers and its interceptors', async ({ open }) => {
  const { origin, tab } = await openSite(open, 200, NO_RETRY)
  await tab.evaluate(async () => {
    const core = fc.createCoreClient({
      baseUrl: '/api',
      headers: { 'x-day': 'monday' },
      use: [fc.auth({ token: 't' })],
    })
    const queue = outbox(core, { name: 'core' })
    await queue.add('notes', { json: [1] })
    await queue.flush()
  })
  expect(origin.accepted).toMatchObject([
    {
      url: '/api/notes',
      body: Buffer.from('[1]'),
      headers: { authorization: 'Bearer t', 'x-day': 'monday' },
    },
  ])
})
