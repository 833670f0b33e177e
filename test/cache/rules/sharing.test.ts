import { dedupe } from 'fetchcoil'
import { describe, expect, test } from 'vitest'
import { FRESH, gate, setUp, until } from '../harness.js'

const rules = [{ match: '/', ttl: 600_000 }]
const user = (call) => call.options.who
const from = (visitor, more) => ({ headers: { 'user-agent': visitor, ...more } })

describe('under a ttl, what the origin made fresh for everyone', () => {
  const PUBLIC = { 'cache-control': 'public, max-age=60' }

  test.each([PUBLIC, FRESH])('is shared for as long as %j says, and then is personal', async (headers) => {
    const { text, tick, origin } = await setUp(headers, { shared: true, rules })
    expect([await text(from('ada')), await text(from('bob'))]).toEqual(['v1', 'v1'])
    tick(60)
    expect([await text(from('bob')), await text(from('ada')), await text(from('cy'))]).toEqual([
      'v2',
      'v1',
      'v2',
    ])
    tick(60)
    await origin.close()
    await expect(text(from('cy'))).rejects.toThrow()
  })

  test('is shared within its Vary, a shorter ttl, and until a write', async () => {
    const answer = ({ method }, _, response) =>
      method === 'GET' ? { headers: { ...PUBLIC, vary: 'x-shop' } } : void response.destroy()
    const { text, tick } = await setUp(answer, { shared: true, rules })
    await text(from('ada'))
    expect(await text(from('bob', { 'x-shop': 'b' }))).toBe('v2')
    tick(10)
    expect(await text({ ...from('cy'), ttl: 10_000 })).toBe('v3')
    await expect(text({ method: 'PUT' })).rejects.toThrow()
    expect(await text(from('di'))).toBe('v5')
  })

  test('is renewed by one request for all who ask at once', async () => {
    const { text, tick } = await setUp(PUBLIC, { shared: true, rules })
    await text(from('ada'))
    tick(60)
    expect(await Promise.all(['bob', 'cy', 'di'].map((name) => text(from(name))))).toEqual(['v2', 'v2', 'v2'])
  })
})

describe('more users than a URL has variants', () => {
  const users = Array.from({ length: 80 }, (_, index) => index)
  const answer = ({ headers }, count) => ({ body: `${headers.authorization} ${count}` })

  test.each([{}, { method: 'QUERY', body: 'me' }])('each keep their answer to %j', async (init) => {
    const { text, origin, settle } = await setUp(answer, { rules, user })
    async function readAll() {
      const texts = []
      for (const who of users) {
        texts.push(await text({ ...init, who, headers: { authorization: who } }))
        await settle()
      }
      return texts
    }
    await readAll()
    const kept = await readAll()
    const { length } = origin.requests
    expect(kept.map((body) => Number.parseInt(body, 10))).toEqual(users)
    expect([await readAll(), origin.requests.length]).toEqual([kept, length])

    await text({ method: 'PUT', who: 0 })
    expect((await readAll()).filter((body) => kept.includes(body))).toEqual([])
  })
})

describe('with dedupe() further in, a read does not join one from before', () => {
  async function overlap(change) {
    const late = gate()
    const state = { who: 'ada' }
    const answer = async (_, count) => (count === 1 ? late.then(() => ({})) : {})
    const { text, origin, cache, events } = await setUp(answer, {
      rules,
      user: () => state.who,
      inner: [dedupe()],
    })
    const first = text()
    await until(() => origin.requests.length === 1)
    await change(cache, state, origin)
    const second = text()
    await until(() => origin.requests.length === 2 || events.some(({ type }) => type === 'dedupe'))
    late.open()
    return [await first, await second, await text()]
  }

  test('an invalidation', async () => {
    expect(await overlap((cache, _, { url }) => cache.invalidate(`${url}/`))).toEqual(['v1', 'v2', 'v2'])
  })

  test('a change of user that no header shows', async () => {
    expect(await overlap((_, state) => Object.assign(state, { who: 'bob' }))).toEqual(['v1', 'v2', 'v2'])
  })
})

test.each(['x-page-token', 'continuation-token', 'x-next-token', 'x-sync-token', 'x-author-id'])(
  'a user does not stand in for %s, which says what is asked for',
  async (name) => {
    const { text } = await setUp({ ...FRESH, vary: name }, { shared: false, user })
    const read = (value, ttl) => text({ who: 7, ttl, headers: { [name]: value } })
    expect([await read('a'), await read('b'), await read('c', 1000), await read('d', 1000)]).toEqual([
      'v1',
      'v2',
      'v3',
      'v4',
    ])
  },
)

test("a user's entries outlive a token that comes with a new proof each time", async () => {
  const { text } = await setUp({}, { rules, user })
  const read = (id) => text({ who: 7, headers: { authorization: `DPoP ${id}`, dpop: id } })
  expect([await read('a'), await read('b')]).toEqual(['v1', 'v1'])
})
