import { cache, createClient } from 'fetchcoil'
import { compare, demand, timeEach } from '../compare.js'

const URLS = 100
const BODY = JSON.stringify({ id: 7, text: 'x'.repeat(1000) })
const HEADERS = { 'cache-control': 'max-age=3600', 'content-type': 'application/json' }

// One in five is a RegExp, and only the last one fits.
const others = Array.from({ length: 49 }, (_, index) => ({
  match: index % 5 ? `/v1/things-${index}/` : new RegExp(`/v1/things-${index}/\\d+$`),
  ttl: 3_600_000,
}))

let asked = 0
function clientWith(rules) {
  const fetch = async () => ++asked && new Response(BODY, { headers: HEADERS })
  return createClient({ baseUrl: 'https://api.test/v1', fetch, use: [cache({ rules })] })
}

const clients = {
  'no rules': clientWith(),
  '50 rules, none fits': clientWith([...others, { match: '/v2/', ttl: 3_600_000 }]),
  '50 rules, the last fits': clientWith([...others, { match: '/v1/users/', ttl: 3_600_000 }]),
}

async function microsecondsFor(api) {
  let index = 0
  const hit = async () => demand((await api.get(`users/${index++ % URLS}`).json()).id === 7, 'the body')
  return 1000 * (await timeEach(1000, hit))
}

const times = await compare(clients, microsecondsFor, { rounds: Number(process.env.ROUNDS ?? 31) })
demand(asked === URLS * Object.keys(clients).length, 'one miss for each URL and client')
console.log(JSON.stringify(times))
