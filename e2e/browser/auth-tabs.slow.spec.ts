import { expect, test } from '../support/fixtures.js'

/** Each refresh token is good for one use. The first `together` refusals are held until all have come. */
function createApi(together) {
  const api = { generation: 0, refreshes: 0, held: [] }
  api.handler = ({ url, headers, body }, response) => {
    response.setHeader('cache-control', 'no-store')
    const cookie = headers.cookie?.match(/session=(\d+)/)?.[1]
    if (url === '/refresh') {
      api.refreshes++
      if (Number(`${body}` || cookie) !== api.generation) return response.writeHead(400).end()
      const generation = ++api.generation
      return setTimeout(
        () => response.setHeader('set-cookie', `session=${generation}`).end(`${generation}`),
        200,
      )
    }
    if (Number(headers.authorization?.slice('Bearer '.length) ?? cookie) > 0) return response.end()
    api.held.push(response.writeHead(401))
    if (api.held.length >= together) for (const refusal of api.held) refusal.end()
  }
  return api
}

async function startCall(keptIn) {
  const { auth, createClient } = await import('fetchcoil')
  const session = createClient()
  const spend = async () => {
    const renewed = await session.post('/refresh', { body: localStorage.refreshToken }).text()
    localStorage.refreshToken = renewed
    return renewed
  }
  const options = {
    cookie: { refresh: () => session.post('/refresh').text() },
    memory: { token: '0', refresh: spend },
    localStorage: {
      token: () => localStorage.token,
      async refresh() {
        localStorage.token = await spend()
      },
    },
  }
  const api = createClient({ use: [auth(options[keptIn])] })
  globalThis.outcome = api(`/data/${Math.random()}`).then(({ status }) => status, String)
}

async function openTabs(engine, site, count) {
  const tabs = []
  while (tabs.length < count) tabs.push(await engine.newTab(site.url))
  for (const tab of tabs) {
    await tab.evaluate(() => {
      Object.assign(localStorage, { token: '0', refreshToken: '0' })
      // biome-ignore lint/suspicious/noDocumentCookie: not every engine has the Cookie Store
      document.cookie = 'session=0'
    })
  }
  return tabs
}

const outcomeIn = (tab) => tab.evaluate(() => globalThis.outcome)

for (const [keptIn, refreshes] of [
  ['localStorage', 1],
  ['cookie', 1],
  ['memory', 3],
]) {
  test(`three tabs with a credential in ${keptIn} are refused together, and none is signed out`, async ({
    engine,
    serve,
  }) => {
    const api = createApi(3)
    const tabs = await openTabs(engine, await serve(api.handler), 3)
    for (const tab of tabs) await tab.evaluate(startCall, keptIn)
    for (const tab of tabs) expect(await outcomeIn(tab)).toBe(200)
    expect(api.refreshes).toBe(refreshes)
  })
}

test("a refusal that comes after another tab's refresh has ended starts none", async ({ engine, serve }) => {
  const api = createApi(Infinity)
  const [early, late] = await openTabs(engine, await serve(api.handler), 2)
  for (const [index, tab] of [early, late].entries()) {
    await tab.evaluate(startCall, 'cookie')
    await expect.poll(() => api.held.length).toBe(index + 1)
  }
  for (const [index, tab] of [early, late].entries()) {
    api.held[index].end()
    expect(await outcomeIn(tab)).toBe(200)
  }
  expect(api.refreshes).toBe(1)
})

test('a tab that closes during its refresh leaves the turn to another', async ({ engine, serve }) => {
  const api = createApi(1)
  let isStuck = false
  const site = await serve((request, response) => {
    if (request.url === '/refresh' && !isStuck) isStuck = true
    else api.handler(request, response)
  })
  const [closing, staying] = await openTabs(engine, site, 2)
  await closing.evaluate(startCall, 'localStorage')
  await expect.poll(() => isStuck).toBe(true)
  await staying.evaluate(startCall, 'localStorage')
  await expect
    .poll(() => staying.evaluate(async () => (await navigator.locks.query()).pending.length))
    .toBe(1)
  await closing.close()
  expect([await outcomeIn(staying), api.refreshes]).toEqual([200, 1])
})
