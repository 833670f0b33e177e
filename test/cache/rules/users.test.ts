import { cache } from 'fetchcoil'
import { describe, expect, test } from 'vitest'
import { FRESH, setUp } from '../harness.js'

const rules = [{ match: '/', ttl: 60_000 }]
const user = (call) => call.options.who
const as = (token, who, more) => ({ who, headers: { authorization: token, ...more } })

/** It says whose answer each is, and has one validator for all. */
const careless =
  (control) =>
  ({ headers }, count) => ({
    status: headers['if-none-match'] ? 304 : 200,
    headers: { 'cache-control': control, etag: '"same"' },
    body: `${headers.authorization ?? headers['x-who']} ${count}`,
  })

describe.each([true, false])('in a cache with shared: %s', (shared) => {
  describe.each(['public, max-age=0, must-revalidate', 'public, s-maxage=600', 'no-store', 'private'])(
    'what a rule keeps of an answer that says %s',
    (control) => {
      // The origin itself lets visitors share that one: see sharing.test.ts.
      const names = shared && control.includes('s-maxage') ? ['authorization'] : ['authorization', 'x-who']

      test.each(names)('goes only to a request with the same %s', async (name) => {
        const { text, tick, origin } = await setUp(careless(control), { shared, rules })
        const both = async () => [
          await text({ headers: { [name]: 'ada' } }),
          await text({ headers: { [name]: 'bob' } }),
        ]
        expect([await both(), await both()]).toEqual(Array(2).fill(['ada 1', 'bob 2']))
        tick(60)
        expect(await both()).toEqual(['ada 1', 'bob 2'])
        await origin.close()
        tick(60)
        expect(await both()).toEqual(['ada 1', 'bob 2'])
        await expect(text()).rejects.toThrow()
      })

      test('goes to the same user, whatever the token, and to nobody else', async () => {
        const { text } = await setUp(careless(control), { shared, rules, user })
        await text(as('old', 7))
        expect([await text(as('new', '7')), await text({ who: 7 })]).toEqual(['old 1', 'old 1'])
        expect([await text(as('old', 8)), await text(as('old', undefined))]).toEqual(['old 2', 'old 3'])
      })
    },
  )
})

test("a ttl does not take over, by a 304, what another's call stored with none", async () => {
  const { text } = await setUp(careless('public, max-age=0, must-revalidate'), { shared: true })
  await text(as('ada'))
  expect(await text({ ...as('bob'), ttl: 60_000 })).toBe('bob 2')
})

test.each([null, undefined])('with a user of %s, the credentials keep entries apart', async (who) => {
  const { text } = await setUp(careless('no-store'), { rules, user })
  expect([await text(as('a', who)), await text(as('b', who)), await text(as('a', who))]).toEqual([
    'a 1',
    'b 2',
    'a 1',
  ])
})

test("a user's other headers still count, since a careless origin names no Vary", async () => {
  const { text } = await setUp({}, { rules, user })
  const inAccount = (account) => text(as('token', 7, { 'x-account': account }))
  expect([await inAccount('a'), await inAccount('b'), await inAccount('a')]).toEqual(['v1', 'v2', 'v1'])
})

test.each([
  'traceparent',
  'baggage',
  'sentry-trace',
  'x-datadog-trace-id',
  'x-b3-spanid',
  'newrelic',
  'x-amzn-trace-id',
  'x-cloud-trace-context',
  'x-request-id',
  'x-correlation-id',
  'x-ms-client-request-id',
])('%s is no part of a key', async (name) => {
  const { text } = await setUp({}, { rules })
  expect([await text({ headers: { [name]: '1' } }), await text({ headers: { [name]: '2' } })]).toEqual([
    'v1',
    'v1',
  ])
})

test.each(['x-merge-request-id', 'x-stack-trace-id', 'x-datadog-org'])('%s is part of it', async (name) => {
  const { text } = await setUp({}, { rules })
  const read = (id) => text({ headers: { [name]: id } })
  expect([await read('1'), await read('2')]).toEqual(['v1', 'v2'])
})

test('with no rule, the origin decides, and user stands in for the credentials', async () => {
  const answer = ({ url }) => ({
    headers: url === '/' ? { ...FRESH, vary: 'authorization' } : { 'cache-control': 'no-store' },
  })
  const { text } = await setUp(answer, { shared: false, user })
  expect([await text(as('old', 7)), await text(as('new', 7)), await text(as('new', 8))]).toEqual([
    'v1',
    'v1',
    'v2',
  ])
  expect([await text(as('old', 7), '/secret'), await text(as('old', 7), '/secret')]).toEqual(['v3', 'v4'])
})

test('a shared cache keeps named users apart although it sees no credential', async () => {
  const { text } = await setUp(FRESH, { shared: true, user })
  expect([await text({ who: 7 }), await text({ who: 8 }), await text(), await text({ who: 7 })]).toEqual([
    'v1',
    'v2',
    'v3',
    'v1',
  ])
})

test("one user's write invalidates that URL for all", async () => {
  const { text } = await setUp({}, { rules, user })
  await text({ who: 7 })
  await text({ who: 8, method: 'PUT' })
  expect(await text({ who: 7 })).toBe('v3')
})

test('users who ask at once each get their own', async () => {
  const { text } = await setUp(({ headers }) => ({ body: headers.authorization }), { rules, user })
  const tokens = ['a', 'b', 'a', 'b', 'c']
  expect(
    await Promise.all(tokens.map((token) => text(as(token, token === 'c' ? undefined : token)))),
  ).toEqual(tokens)
})

test.each(['authorization', 'x-who'])('a rule keeps nothing if %s is set further in', async (name) => {
  const inner = (call, next) => {
    call.headers.set(name, call.options.who)
    return next(call)
  }
  const { text, last } = await setUp(careless('no-store'), { rules, inner: [inner] })
  expect([await text({ who: 'ada' }), await text({ who: 'bob' })]).toEqual(['ada 1', 'bob 2'])
  expect(last().reason).toMatch('is set after cache()')
})

test("an answer that arrives after the user has changed is not kept as the first one's", async () => {
  let current = 'ada'
  const signInMeanwhile = (call, next) => {
    current = 'bob'
    call.headers.set('authorization', current)
    return next(call)
  }
  const { text, last } = await setUp(careless('no-store'), {
    rules,
    user: () => current,
    inner: [signInMeanwhile],
  })
  await text()
  expect(last()).toMatchObject({ stored: false, reason: 'the user has changed' })
  expect([await text(), await text()]).toEqual(['bob 2', 'bob 2'])
})

test('neither an id nor a token is stored as it is', async () => {
  const { text, store, origin, settle } = await setUp({}, { rules, user })
  await text(as('secret-token', 'ada@example.com'))
  await settle()
  expect(store.stats().entries).toBe(1)
  expect(JSON.stringify(store.read(`${origin.url}/`))).not.toMatch(/secret-token|ada@/)
})

test.each([[{ id: 7 }], [''], [false], [Number.NaN]])(
  'a user of %j is refused, since many would share it',
  async (who) => {
    const { text, origin } = await setUp({}, { rules, user })
    await expect(text({ who })).rejects.toThrow('what cache user returns must be an id')
    expect(origin.requests).toEqual([])
  },
)

test('user must be a function, and a call can be aborted while it waits for one', async () => {
  expect(() => cache({ user: 7 })).toThrow('cache user must be a function')
  const { text } = await setUp({}, { user: () => new Promise(() => {}) })
  await expect(text({ signal: AbortSignal.timeout(5) })).rejects.toMatchObject({ name: 'TimeoutError' })
})
