import { readFileSync } from 'node:fs'
import {
  add,
  answerTo,
  expect,
  flush,
  keysAt,
  LOGIN_PAGE,
  listed,
  NO_RETRY,
  openOutbox,
  openSite,
  redirectToLogin,
  resend,
  sendHtml,
  showPortal,
  test,
} from '../support/outbox.js'

for (const [what, answer, redirect, status] of [
  ["a portal's page", showPortal, undefined, 200],
  ['a redirect to the login', redirectToLogin, undefined, 200],
  ["that redirect under 'follow'", redirectToLogin, 'follow', 200],
  ["that redirect under 'manual'", redirectToLogin, 'manual', 0],
]) {
  test(`writes that get ${what} are kept, and resend() sends them in order under their keys`, async ({
    open,
  }) => {
    const client = `(fc) => fc.createClient(${JSON.stringify({ baseUrl: '/api', redirect })})`
    const { origin, site, tab } = await openSite(open, answer, { interval: 1 }, client)
    const paths = ['a', 'b', 'c']
    await add(tab, ...paths)
    await flush(tab)
    origin.answer = 200
    await tab.reload()
    await openOutbox(tab, {}, client)
    await flush(tab)
    expect(await listed(tab)).toEqual(paths.map((path) => [path, 'refused', status]))

    expect(await resend(tab)).toEqual(paths.map((path) => `200 /api/${path}`))
    expect(origin.accepted.map(({ body }) => JSON.parse(body).path)).toEqual(paths)
    const [key] = keysAt(site, 'b')
    expect(keysAt(site, 'b')).toEqual([key, key])
    expect(await listed(tab)).toEqual([])
  })
}

test('"OK" as HTML delivers a write, and a page delivers a form unless the client asked for JSON', async ({
  open,
}) => {
  const answer = (request, response) =>
    request.url === '/api/ok' ? sendHtml(response, 'OK') : showPortal(request, response)
  const client = ({ createClient }) =>
    createClient({ baseUrl: '/api', headers: () => ({ accept: window.accept }) })
  const { tab } = await openSite(open, answer, {}, client)
  await add(tab, 'ok')
  await tab.evaluate(async () => {
    await (await writes.add('plain', { form: { a: 1 } })).response
    window.accept = 'application/json'
    await (await writes.add('asking', { form: { a: 1 } })).response
  })
  expect(await listed(tab)).toEqual([['asking', 'refused', 200]])
})

test('a replayed error is final, and resend(id) gives that write a new key and its old place', async ({
  open,
}) => {
  const { origin, site, tab } = await openSite(open, 500, NO_RETRY)
  await add(tab, 'a', 'b', 'c')
  await flush(tab)
  origin.answer = ({ url }, response) =>
    url === '/api/c' ? 503 : response.writeHead(500, { 'idempotent-replayed': 'true' }).end()
  await flush(tab)
  expect(await listed(tab)).toEqual([
    ['a', 'refused', 500],
    ['b', 'refused', 500],
    ['c', 'waiting', 503],
  ])
  expect(await resend(tab, 'c')).toEqual([])

  origin.answer = 'hold'
  const spent = keysAt(site, 'a')
  const resent = await tab.evaluate(async () => {
    ;[added.a] = await writes.resend(added.a.id)
    const [{ state, attempts, error, response }] = await writes.list()
    return { state, isRecounted: attempts <= 1, error, response }
  })
  expect(resent).toEqual({ state: 'waiting', isRecounted: true })
  origin.release()
  await flush(tab)
  expect(await answerTo(tab, 'a')).toBe('200 /api/a')
  expect(origin.paths()).toEqual(['/api/a', '/api/c'])
  expect(spent).not.toContain(keysAt(site, 'a').at(-1))
  expect(await listed(tab)).toEqual([['b', 'refused', 500]])
})

test('a write that is resent while others are being sent goes next', async ({ open }) => {
  const { origin, site, tab } = await openSite(open, 422)
  await add(tab, 'a', 'b')
  await flush(tab)
  origin.answer = 'hold'
  await add(tab, 'c', 'd')
  await expect.poll(() => site.requests.length).toBe(3)
  await tab.evaluate(() => writes.resend(added.a.id))
  origin.release()
  await flush(tab)
  expect(origin.paths()).toEqual(['/api/c', '/api/a', '/api/d'])
})

test("resend() leaves another user's writes alone", async ({ open }) => {
  const { site, tab } = await openSite(open, 422, { user: 'ada' })
  await add(tab, 'a')
  await flush(tab)
  await openOutbox(tab, { user: 'bob' })
  expect([await resend(tab), await resend(tab, 'a')]).toEqual([[], []])
  await openOutbox(tab, { user: 'ada' })
  await flush(tab)
  expect(site.requests).toHaveLength(1)
})

/** Replaces the tab's outbox with one that has this judge, which runs in the page. */
function useJudge(tab, judge, options = { interval: 1 }) {
  return tab.evaluate(
    `async (options) => {
      await writes.close()
      window.writes = outbox(fc.createClient({ baseUrl: '/api' }), { ...options, judge: ${judge} })
    }`,
    options,
  )
}

test('a judge overrules the rules either way, and may read the answer', async ({ open }) => {
  const { site, tab } = await openSite(open, ({ url }) => Number(url.split('/').pop()))
  await useJudge(tab, async ({ write, response }) => {
    const verdicts = { 200: 'refused', 409: 'delivered', 403: write.attempts < 2 ? 'waiting' : undefined }
    return (
      verdicts[Number.parseInt(await response.text(), 10)] ?? (write.attempts < 3 ? undefined : 'refused')
    )
  })
  await add(tab, '200', '409', '403', '500', '201')
  expect([await answerTo(tab, '409'), await answerTo(tab, '201')]).toEqual(['409 /api/409', '201 /api/201'])
  expect(await listed(tab)).toEqual([
    ['200', 'refused', 200],
    ['403', 'refused', 403],
    ['500', 'refused', 500],
  ])
  expect(['200', '409', '403', '500', '201'].map((path) => keysAt(site, path).length)).toEqual([
    1, 1, 2, 3, 1,
  ])
})

test('a judge can end a write that gets no answer, which then keeps its key', async ({ open }) => {
  const { origin, site, tab } = await openSite(open, 'cut')
  await useJudge(tab, ({ response, error }) =>
    !response && error.name === 'NetworkError' ? 'refused' : undefined,
  )
  await add(tab, 'a')
  expect(await answerTo(tab, 'a')).toContain('the write has no answer')
  origin.answer = 200
  expect(await resend(tab)).toEqual(['200 /api/a'])
  expect(new Set(keysAt(site, 'a')).size).toBe(1)
})

test('a write waits if its judge throws or gives no verdict, and close() does not wait for one that hangs', async ({
  open,
}) => {
  const { tab } = await openSite(open)
  const errorAfter = async (judge) => {
    await useJudge(tab, judge, NO_RETRY)
    await add(tab, 'a')
    await flush(tab)
    const [{ state, error }] = await tab.evaluate(() => writes.list())
    return `${state}: ${error}`
  }
  expect(await errorAfter(() => Promise.reject(new Error('a bug')))).toMatch(/^waiting.*a bug/)
  expect(await errorAfter(() => true)).toMatch(/^waiting.*what outbox judge returns must be/)
  await useJudge(tab, () => new Promise(() => (window.isAsked = true)))
  await expect.poll(() => tab.evaluate(() => window.isAsked)).toBe(true)
  await tab.evaluate(() => writes.close())
  // The first has had its 200, so it is not sent again.
  expect((await listed(tab)).map(([, state]) => state)).toEqual(['refused', 'waiting'])
})

test("the guide's app asks for a login when the session has expired, and then sends everything in order", async ({
  serve,
  engine,
}) => {
  const guide = readFileSync(new URL('../../docs/offline.md', import.meta.url), 'utf8')
  const [, sample] = /^### When the session has expired.*?^```ts\n(.*?)^```/ms.exec(guide)
  const applied = []
  const site = await serve(({ method, url, headers }, response) => {
    const { pathname, searchParams } = new URL(url, site.url)
    if (pathname === '/login' && method === 'GET') return sendHtml(response, LOGIN_PAGE)
    if (pathname === '/login')
      return response
        .writeHead(303, { 'set-cookie': `session=${site.url}`, location: searchParams.get('next') })
        .end()
    if (!headers.cookie?.includes(`session=${site.url}`))
      return response.writeHead(302, { location: '/login' }).end()
    applied.push(pathname)
    response.writeHead(204).end()
  })
  site.files['/'] += `<script type="module">${sample}\nwindow.writes = writes</script>`
  const tab = await engine.newTab(site.url)
  // A page that is being left cannot answer.
  const expectInPage = (read) => expect.poll(() => tab.evaluate(read).catch(String))
  const offer = () => window.writes && (document.querySelector('a')?.text ?? 'nothing')

  await expectInPage(offer).toBe('nothing')
  await add(tab, 'a', 'b', 'c')
  await flush(tab)
  await expectInPage(offer).toContain('Sign in again')
  await tab.reload()
  await expectInPage(offer).toContain('Sign in again')
  await tab.goto(await tab.evaluate(() => document.querySelector('a').href))
  await tab.evaluate(() => void setTimeout(() => document.forms[0].submit(), 100))

  await expect.poll(() => applied).toEqual(['/api/a', '/api/b', '/api/c'])
  await expectInPage(offer).toBe('nothing')
  await expectInPage(() => writes.list()).toEqual([])
  // Other tests' sites differ only in their port, and would get the cookie.
  await tab.evaluate(() => Reflect.set(document, 'cookie', 'session=; max-age=0'))
})

test('a DELETE that only got 4xx before its 404 is refused', async ({ open }) => {
  const statuses = [401, 429, 404]
  const { tab } = await openSite(open, () => statuses.shift(), NO_RETRY)
  await tab.evaluate(async () => void (await writes.add('gone', { method: 'DELETE' })))
  while (statuses.length > 0) await flush(tab)
  await expect.poll(() => listed(tab)).toEqual([['gone', 'refused', 404]])
})

test('a resent write is not overtaken, at whatever moment of a drain it comes', async ({ open }) => {
  const { tab } = await openSite(
    open,
    () => 200,
    NO_RETRY,
    (fc) =>
      fc.createClient({
        baseUrl: '/api',
        async fetch(url) {
          if (window.isDown) throw new TypeError('down')
          const isFirstTry = url.endsWith('old') && !window.sent.length
          window.sent.push(url.split('/').pop())
          return new Response(null, { status: isFirstTry ? 422 : 204 })
        },
      }),
  )
  const overtakers = await tab.evaluate(async () => {
    const counts = []
    for (let round = 0; round < 10; round++) {
      window.sent = []
      await (await writes.add('old', { json: 1 })).response
      window.isDown = true
      for (let n = 0; n < 12; n++) await writes.add('new', { json: n })
      window.isDown = false
      const flushing = writes.flush()
      await new Promise((resolve) => setTimeout(resolve, round * 3))
      const [again] = await writes.resend()
      const sentBefore = sent.length
      await Promise.all([flushing, again.response])
      await writes.flush()
      counts.push(sent.lastIndexOf('old') - sentBefore)
    }
    return counts
  })
  // One may have been taken already.
  expect(Math.max(...overtakers)).toBeLessThanOrEqual(1)
})

test('a write that got a 200 is not sent again because the outbox closed on its judge', async ({ open }) => {
  const { site, tab } = await openSite(open, () => 200, { name: 'unused' })
  const states = await tab.evaluate(async () => {
    const api = fc.createClient({ baseUrl: '/api' })
    const { promise: asked, resolve } = Promise.withResolvers()
    const first = outbox(api, { judge: () => new Promise(resolve) })
    await first.add('pay', { json: 1 })
    await asked
    await first.close()
    const second = outbox(api)
    await second.flush()
    return (await second.list()).map(({ state }) => state)
  })
  expect([states, site.requests.length]).toEqual([['refused'], 1])
})
