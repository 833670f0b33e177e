import { cache, createClient, instrument } from 'fetchcoil'
import { GROUPS, PATHS, parseBody, pause, RULED_GROUP, RULES, SEARCH, seeded, userOf } from './origin.js'

const USERS = ['ada', 'bob']
const LANES = 3

/** The store, with some of its operations late, and some failing before or after they take effect. */
export function faultyStore(store, seed) {
  const random = seeded(seed)
  const faulty =
    (method) =>
    async (...values) => {
      const fate = random()
      if (fate < 0.02) throw new Error('injected')
      if (fate > 0.8) await pause(random() * 5)
      const result = await store[method](...values)
      if (fate < 0.04) throw new Error('injected')
      return result
    }
  const methods = ['read', 'write', 'delete', 'clear', 'deleteGroup'].filter((method) => store[method])
  return { ...store, ...Object.fromEntries(methods.map((method) => [method, faulty(method)])) }
}

/**
 * One cache, through which several users read, write and invalidate at random until `isDone(steps, history)`.
 * Gives its history: each read, and each invalidation that resolved. `now` is a clock that all actors share.
 */
export async function act({ store, seed, origin, fetch, now, isDone, isPartitioned }) {
  const random = seeded(seed)
  const pick = (choices) => choices[Math.floor(random() * choices.length)]
  const cached = cache({
    store,
    shared: true,
    rules: RULES.map((rule) => ({ ...rule, match: origin + rule.match })),
    user: async (call) => call.options.knownUser,
    ...(isPartitioned && { partition: async (call) => userOf(call.headers.get('x-token')) }),
  })
  const serials = Object.fromEntries(USERS.map((user) => [user, 0]))
  /** Now and then the token is new, or the app has yet to load its user. */
  function signedIn(user) {
    if (random() < 0.1) serials[user]++
    return { token: `${user}.${serials[user]}`, knownUser: random() < 0.85 ? user : undefined }
  }
  const history = { reads: [], invalidations: [] }
  const behind = []

  /** Resolves once the work behind the response is over too. */
  async function request(path, init) {
    const work = []
    const events = []
    const api = createClient({
      baseUrl: origin,
      fetch,
      use: [instrument((event) => events.push(event)), cached],
    })
    const response = await api(path, { ...init, waitUntil: (promise) => work.push(promise) })
    const body = await response.text()
    const isHit = response.headers.get('cache-status').includes('; hit')
    const settled = async () => {
      while (work.length > 0) await work.shift()
      return !events.some(({ type }) => type === 'store-error')
    }
    return { body, isHit, settled }
  }

  async function read() {
    const asked = { path: pick(PATHS), user: pick(USERS), language: pick(['en', 'en', 'de']), start: now() }
    const { token, knownUser } = signedIn(asked.user)
    const headers = { 'x-token': token, 'accept-language': asked.language, 'x-request-id': `${random()}` }
    const query = asked.path === SEARCH ? pick(['cats', 'dogs']) : ''
    const asQuery = query && {
      ...pick([{ method: 'POST', safe: true }, { method: 'POST', safe: true }, { method: 'QUERY' }]),
      body: query,
    }
    const ttl = asked.path.startsWith('/c/') && random() < 0.1 ? 0 : undefined
    const { body, isHit, settled } = await request(asked.path, { headers, knownUser, ttl, ...asQuery })
    history.reads.push({ ...asked, query, isHit, got: parseBody(body) })
    behind.push(settled())
  }

  async function write(path, paths, group) {
    const user = pick(USERS)
    const { token, knownUser } = signedIn(user)
    const headers = { 'x-token': token, 'x-paths': paths.join(' '), 'x-group': group }
    const { body, settled } = await request(path, { method: 'PUT', headers, knownUser })
    // A write drops its URL only in the writer's own partition.
    const users = isPartitioned && paths.includes(path) ? [user] : USERS
    if (await settled()) history.invalidations.push({ paths, users, version: Number(body), end: now() })
  }

  async function editAndDrop(paths, drop) {
    const edited = await fetch(`${origin}/edit`, { method: 'PUT', headers: { 'x-paths': paths.join(' ') } })
    const version = Number(await edited.text())
    const record = () => history.invalidations.push({ paths, users: USERS, version, end: now() })
    await drop().then(record, () => {})
  }

  function invalidate() {
    const path = pick(PATHS)
    const group = pick(Object.keys(GROUPS))
    const prefix = pick(['/a/', '/b/', '/c/'])
    const under = PATHS.filter((other) => other.startsWith(prefix))
    return pick([
      () => write(path, [path]),
      () => write('/edit', GROUPS[group], group),
      () => write('/edit/ruled', RULED_GROUP),
      () => editAndDrop(RULED_GROUP, () => cached.invalidate({ group: 'ruled' })),
      () => editAndDrop([path], () => cached.invalidate(origin + path)),
      () => editAndDrop(GROUPS[group], () => cached.invalidate({ group })),
      () => editAndDrop(under, () => cached.invalidate({ prefix: origin + prefix })),
      () => (random() < 0.3 ? editAndDrop(PATHS, cached.clear) : write(path, [path])),
    ])()
  }

  let steps = 0
  async function lane() {
    while (!isDone(steps++, history)) {
      await (random() < 0.06 ? invalidate() : read())
      await pause(0)
    }
  }
  await Promise.all(Array.from({ length: LANES }, lane))
  await Promise.all(behind)
  return history
}
