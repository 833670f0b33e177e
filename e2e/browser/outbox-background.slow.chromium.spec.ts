import {
  add,
  createOrigin,
  expect,
  flush,
  listed,
  NO_RETRY,
  openOutbox,
  redirectToLogin,
  resend,
  showPortal,
  test,
} from '../support/outbox.js'
import { FRESH, fetchIn, register, stored } from '../support/worker.js'

const BACKGROUND = { ...NO_RETRY, user: 'ada', background: true }

/** A site whose writes fail until `origin.answer` is changed, and whose reads count the writes that it took. */
async function openUnreachable(open, options = BACKGROUND, makeClient = undefined) {
  const origin = createOrigin('cut')
  const { site, tab } = await open((request, response) =>
    request.method === 'GET' && request.url !== '/login'
      ? response.writeHead(200, FRESH).end(`${origin.accepted.length} writes`)
      : origin.handler(request, response),
  )
  await register(tab)
  await openOutbox(tab, options, makeClient)
  return { origin, site, tab }
}

/** Has the worker handle one sync event, as when the browser tries again, and waits for its end. */
async function sync({ page }) {
  const [worker] = page
    .context()
    .serviceWorkers()
    .filter((each) => each.url().startsWith(new URL(page.url()).origin))
  return worker.evaluate(() => {
    let work
    const event = Object.assign(new Event('sync'), { tag: 'fetchcoil-outbox' })
    event.waitUntil = (promise) => (work ??= promise)
    dispatchEvent(event)
    return work.then(() => 'done', String)
  })
}

test('with no tab open the worker sends the writes in order, and the cache drops what they change', async ({
  open,
  engine,
}) => {
  const client = ({ createClient }) =>
    createClient({ baseUrl: '/api', headers: { accept: 'application/json', 'x-version': '2' } })
  const { origin, site, tab } = await openUnreachable(
    open,
    { ...BACKGROUND, notCredentials: ['X-Version'] },
    client,
  )
  await tab.evaluate(() => Reflect.set(document, 'cookie', 'user=ada'))
  await fetchIn(tab, '/api/a')
  await stored(tab, 1)
  // The browser holds a sync back while it is offline, and fires it by itself when that ends.
  const context = tab.page.context()
  await context.setOffline(true)
  await add(tab, 'a')
  await tab.evaluate(() => writes.add('b', { form: { file: new Blob([new Uint8Array(2 ** 21)]) } }))
  await flush(tab)
  const tags = () => navigator.serviceWorker.ready.then(({ sync }) => sync.getTags())
  expect(await tab.evaluate(tags)).toEqual(['fetchcoil-outbox'])
  await tab.close()
  origin.answer = 200
  await context.setOffline(false)

  await expect.poll(origin.paths).toEqual(['/api/a', '/api/b'])
  expect(origin.accepted[0].headers).toMatchObject({
    cookie: 'user=ada',
    accept: 'application/json',
    'x-version': '2',
    'idempotency-key': expect.any(String),
  })
  expect(origin.accepted[1].body.length).toBeGreaterThan(2 ** 21)
  expect((await fetchIn(await engine.newTab(site.url), '/api/a')).text).toBe('2 writes')
})

test('the worker asks to be woken again while a write waits, and keeps a refusal for the app', async ({
  open,
}) => {
  const { origin, tab } = await openUnreachable(open)
  await tab.evaluate(() => writes.add('422', { form: { file: new Blob(['small']) } }))
  await add(tab, 'good')
  await tab.reload()
  expect(await sync(tab)).toContain('writes still wait')
  origin.answer = ({ url }) => (url.endsWith('422') ? 422 : 200)
  expect(await sync(tab)).toBe('done')
  expect(origin.paths()).toEqual(['/api/good'])
  await openOutbox(tab, BACKGROUND)
  expect(await listed(tab)).toEqual([['422', 'refused', 422]])
})

for (const [what, answer, redirect, status] of [
  ["a portal's page", showPortal, undefined, 200],
  ['a redirect to the login', redirectToLogin, undefined, 200],
  ['a redirect that it does not follow', redirectToLogin, 'manual', 0],
]) {
  test(`the worker keeps a write that gets ${what}, and a tab resends it`, async ({ open }) => {
    const client = `(fc) => fc.createClient(${JSON.stringify({ baseUrl: '/api', redirect })})`
    const { origin, tab } = await openUnreachable(open, BACKGROUND, client)
    await add(tab, 'a', 'b')
    await flush(tab)
    await tab.reload()
    origin.answer = answer
    expect(await sync(tab)).toBe('done')
    origin.answer = 200
    await openOutbox(tab, BACKGROUND)
    expect(await listed(tab)).toEqual([
      ['a', 'refused', status],
      ['b', 'refused', status],
    ])
    expect(await resend(tab)).toEqual(['200 /api/a', '200 /api/b'])
  })
}

test("one write's redirect: 'follow' does not make the worker trust another's redirect", async ({ open }) => {
  const { origin, tab } = await openUnreachable(open)
  await tab.evaluate(() => writes.add('follows', { redirect: 'follow' }))
  await add(tab, 'plain')
  await flush(tab)
  await tab.reload()
  origin.answer = (_request, response) => response.writeHead(303, { location: '/' }).end()
  await sync(tab)
  await openOutbox(tab, BACKGROUND)
  expect(await listed(tab)).toEqual([['plain', 'refused', 200]])
})

test('the worker sends no write of a judged queue, even if a tab with no judge permits it', async ({
  open,
}) => {
  const { origin, tab } = await openUnreachable(open)
  await add(tab, 'earlier')
  await tab.evaluate(async (options) => {
    const judged = outbox(fc.createClient({ baseUrl: '/api' }), { ...options, judge() {} })
    await judged.add('judged')
    await judged.close()
  }, BACKGROUND)
  await flush(tab)
  await tab.reload()
  origin.answer = 200
  await sync(tab)
  expect(origin.paths()).toEqual(['/api/earlier'])
})

const LEFT_TO_TABS = {
  'were stored before the queue had a judge': {
    async after(tab) {
      await tab.reload()
      await openOutbox(tab, { name: 'other' })
      await tab.evaluate((options) => outbox(fetch, { ...options, judge() {} }).flush(), BACKGROUND)
    },
  },
  'need a token': {
    makeClient: ({ createClient, auth }) => createClient({ use: [auth({ token: 'x', header: 'x-odd' })] }),
  },
  'go through a fetch that may add one': {
    makeClient: () => (url, init) => fetch(url, { ...init, headers: { 'x-odd': 'x' } }),
  },
  'were added without background': { options: { ...BACKGROUND, background: false } },
  'belong to a user who is no longer signed in': {
    after: (tab) => tab.evaluate(() => outbox(fetch, { user: 'bob', name: 'other' }).flush()),
  },
  'belong to another user than setUser() named': {
    after: (tab) => tab.evaluate(() => worker.setUser('bob')),
  },
  'belong to an outbox that was closed': { after: (tab) => tab.evaluate(() => writes.close()) },
}

for (const [which, { options, makeClient, after }] of Object.entries(LEFT_TO_TABS)) {
  test(`the worker does not send writes that ${which}`, async ({ open }) => {
    const { origin, tab } = await openUnreachable(open, options, makeClient)
    await add(tab, 'a')
    await flush(tab)
    await after?.(tab)
    await tab.reload()
    origin.answer = 200
    await sync(tab)
    expect(origin.paths()).toEqual([])
  })
}

test('the worker leaves the queue to a tab that is in view', async ({ open }) => {
  const { origin, tab } = await openUnreachable(open)
  await add(tab, 'a')
  await flush(tab)
  origin.answer = 200
  expect(await sync(tab)).toContain('writes still wait')
  expect(origin.paths()).toEqual([])
})
