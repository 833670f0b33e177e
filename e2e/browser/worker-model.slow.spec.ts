// The stores' model, behind the worker: users come and go while reads and writes are under way.
import { modelOrigin, RULES } from '../../test/support/model/origin.js'
import { judge } from '../../test/support/model/verdict.js'
import { expect, test } from '../support/fixtures.js'
import { openCached } from '../support/worker.js'

const SEED = Number(process.env.SEED ?? 1)

/** Runs in the page. `byCookie` says how the origin knows the user. */
async function act({ seed, byCookie }) {
  const { GROUPS, PATHS, parseBody, RULED_GROUP, seeded } = await import(
    '/_package/test/support/model/origin.js'
  )
  const random = seeded(seed)
  const pick = (choices) => choices[Math.floor(random() * choices.length)]
  const now = () => performance.now()
  const history = { reads: [], invalidations: [] }
  const session = { user: undefined, serial: 0, changes: 0 }
  let signingIn

  async function signIn() {
    session.changes++
    session.user = session.user === 'ada' ? 'bob' : 'ada'
    // biome-ignore lint/suspicious/noDocumentCookie: not every engine has the Cookie Store
    document.cookie = `user=${session.user}`
    // Now and then the app has yet to learn who that is, and tells a token's user from the next by nothing else.
    await worker.setUser(!byCookie && random() < 0.3 ? null : session.user)
  }

  async function read() {
    if (random() < 0.1) session.serial++
    const { user, serial, changes } = session
    const asked = { path: pick(PATHS), user, language: pick(['en', 'en', 'de']), query: '', start: now() }
    const headers = { 'accept-language': asked.language, 'x-request-id': `${random()}` }
    const response = await fetch(asked.path, {
      headers: byCookie ? headers : { ...headers, 'x-token': `${user}.${serial}` },
    })
    const got = parseBody(await response.text())
    // A cookie is read as the request leaves, so a read that crosses a change may be either user's.
    const hasCrossed = session.changes !== changes
    const isHit = response.headers.get('cache-status')?.includes('; hit')
    history.reads.push({ ...asked, ...(hasCrossed && byCookie && { user: got?.user }), isHit, got })
  }

  async function edit(path, paths, drop) {
    const response = await fetch(path, { method: 'PUT', headers: { 'x-paths': paths.join(' ') } })
    const version = Number(await response.text())
    await drop?.()
    history.invalidations.push({ paths, users: ['ada', 'bob'], version, end: now() })
  }

  function invalidate() {
    const [path, group] = [pick(PATHS), pick(Object.keys(GROUPS))]
    return pick([
      () => edit(path, [path]),
      () => edit('/edit/ruled', RULED_GROUP),
      () => edit('/edit', RULED_GROUP, () => worker.invalidate({ group: 'ruled' })),
      () => edit('/edit', GROUPS[group], () => worker.invalidate({ group })),
      () => edit('/edit', [path], () => worker.invalidate(path)),
    ])()
  }

  let steps = 0
  async function lane() {
    while (steps++ < 500) {
      while (signingIn) await signingIn
      const fate = random()
      if (fate < 0.015) signingIn = signIn().then(() => (signingIn = undefined))
      else await (fate < 0.07 ? invalidate() : read())
    }
  }
  await signIn()
  await Promise.all([lane(), lane(), lane()])
  return history
}

for (const byCookie of [false, true]) {
  test(`nobody gets a wrong or an invalidated body from the worker (by ${byCookie ? 'cookie' : 'token'})`, async ({
    open,
  }) => {
    const answer = modelOrigin(SEED)
    async function handler({ url, method, headers }, response) {
      const token = headers['x-token'] ?? /user=(\w+)/.exec(headers.cookie)[1]
      const given = await answer(`http://origin${url}`, { method, headers: { ...headers, 'x-token': token } })
      response.writeHead(given.status, Object.fromEntries(given.headers)).end(await given.text())
    }
    const { tab } = await openCached(open, handler, { rules: RULES })
    const { faults, hitsByRule, invalidations } = judge([await tab.evaluate(act, { seed: SEED, byCookie })])
    expect(faults).toEqual([])
    expect(hitsByRule).toBeGreaterThan(10)
    expect(invalidations).toBeGreaterThan(10)
  })
}
