import { createHash } from 'node:crypto'
import { expect, test } from '../support/fixtures.js'
import { PIXEL } from '../support/media.js'
import {
  DATABASE,
  fetchIn,
  HIT,
  loadIn,
  openCached,
  register,
  signIn,
  statsIn,
  stored,
} from '../support/worker.js'

/** A URL's first segment is its Cache-Control, and its body names the user of the cookie. */
function personal({ url, headers }, response) {
  const [, directives, name = ''] = url.split('/')
  const type = { js: 'text/javascript', svg: 'image/svg+xml' }[name.split('.')[1]] ?? 'application/json'
  const fields = {
    'cache-control': directives,
    'content-type': type,
    'last-modified': new Date(0).toUTCString(),
  }
  const body = /user=(\w+)/.exec(headers.cookie)?.[1]
  response
    .writeHead(headers['if-modified-since'] ? 304 : 200, fields)
    .end(name.endsWith('.svg') ? PIXEL : body)
}

test('until a user is named, a private answer is served offline only if the origin says so', async ({
  open,
}) => {
  const { site, tab, get } = await openCached(open, personal)
  await signIn(tab, 'ada', { tellsWorker: false })
  const paths = ['/private,max-age=0', '/private,max-age=0,stale-if-error=600']
  for (const path of paths) await get(path)
  await stored(tab, 2)
  await site.close()
  await expect(get(paths[0])).rejects.toThrow('TypeError')
  expect((await get(paths[1])).text).toBe('ada')
})

test('with staleIfOffline: always, it is served all the same', async ({ open }) => {
  const { site, tab, get } = await openCached(open, personal, { staleIfOffline: 'always' })
  await signIn(tab, 'ada', { tellsWorker: false })
  await get('/private,max-age=0')
  await site.close()
  expect((await get('/private,max-age=0')).text).toBe('ada')
})

test("a named user has their answers offline, and the next user has only the site's public files", async ({
  open,
}) => {
  const { site, tab, get } = await openCached(open, personal)
  const own = [
    '/private,max-age=0',
    '/max-age=0',
    '/max-age=600',
    '/max-age=0/config.js',
    '/private,max-age=0/app.js',
  ]
  const shared = ['/public,max-age=600', '/max-age=600/app.js', '/max-age=600,immutable/logo.svg']
  await signIn(tab, 'ada')
  for (const path of [...own, ...shared]) await get(path)
  await stored(tab, 8)
  await site.close()
  await signIn(tab, 'ada')
  expect((await get(own[0])).text).toBe('ada')
  await signIn(tab, 'bob')
  expect((await statsIn(tab)).entries).toBe(3)
  for (const path of own) await expect(get(path), path).rejects.toThrow('TypeError')
  for (const path of shared) expect((await get(path)).cache, path).toBe(HIT)
})

test("online, the browser's own cache does not give the next user the last one's answer", async ({
  open,
  engine,
}) => {
  const { site, tab, get } = await openCached(open, personal)
  const avatar = { src: '/private,max-age=600/me.svg' }
  await signIn(tab, 'ada')
  await get('/private,max-age=600')
  await loadIn(tab, 'img', avatar)
  await stored(tab, 2)
  await signIn(tab, 'bob')
  expect((await get('/private,max-age=600')).text).toBe('bob')
  expect(await get('/private,max-age=600')).toMatchObject({ text: 'bob', cache: HIT })
  await engine.closeTabs()
  const other = await engine.newTab(`${site.url}/`)
  await fetchIn(other, avatar.src)
  expect(site.requests.at(-1)).toMatchObject({
    url: avatar.src,
    headers: { cookie: expect.stringContaining('bob') },
  })
})

for (const stage of ['headers', 'body']) {
  test(`an answer whose ${stage} arrive after the user changed is not kept`, async ({ open }) => {
    let finish
    const { tab, get } = await openCached(open, (_, response, count) => {
      response.writeHead(200, { 'cache-control': 'private, max-age=600', 'content-type': 'application/json' })
      if (count > 1) return response.end('bob')
      if (stage === 'body') response.write('a')
      finish = () => response.end('da')
    })
    await signIn(tab, 'ada')
    await tab.evaluate(() => {
      window.reading = fetch('/me').then((response) => response.text())
    })
    await expect.poll(() => finish).toBeDefined()
    await signIn(tab, 'bob')
    finish()
    await tab.evaluate(() => reading)
    expect((await statsIn(tab)).entries).toBe(0)
    expect((await get('/me')).text).toBe('bob')
  })
}

test("a change of user empties another tab's own cache(), and the same user does not", async ({
  open,
  engine,
}) => {
  const { site, tab } = await openCached(open, personal)
  await signIn(tab, 'ada')
  const other = await engine.newTab(`${site.url}/`)
  await register(other)
  await other.evaluate(async () => {
    const { cache, createClient, memoryStore } = await import('fetchcoil')
    window.store = memoryStore()
    window.api = createClient({ use: [cache({ store })] })
  })
  const read = () => other.evaluate(() => api('/private,max-age=600').text())
  expect(await read()).toBe('ada')
  await signIn(other, 'ada')
  expect(await other.evaluate(() => store.stats().entries)).toBe(1)
  await signIn(tab, 'bob')
  await expect.poll(read).toBe('bob')
})

test('the id is stored as a digest, in a record of version 1, and a bad id is refused', async ({ open }) => {
  const { tab } = await openCached(open, personal)
  await tab.evaluate(() => worker.setUser('ada'))
  const record = await tab.evaluate(
    async (name) => (await (await import('idb')).openDB(name)).get('state', 'user'),
    DATABASE,
  )
  const digest = createHash('sha256').update('ada').digest('base64')
  expect(record).toEqual({ version: 1, digest, changedAt: expect.any(Number) })
  for (const id of [undefined, '', {}]) {
    await expect(tab.evaluate((id) => worker.setUser(id), id)).rejects.toThrow("setUser's id must be")
  }
})

test('a stored record of version 1 names its user', async ({ open }) => {
  const { site, tab, get } = await openCached(open, personal)
  await stored(tab, 0)
  const record = { version: 1, digest: createHash('sha256').update('ada').digest('base64'), changedAt: 1 }
  await tab.evaluate(
    async ({ name, record }) =>
      void (await (await (await import('idb')).openDB(name)).put('state', record, 'user')),
    { name: DATABASE, record },
  )
  await signIn(tab, 'ada', { tellsWorker: false })
  await get('/private,max-age=0')
  await signIn(tab, 'ada')
  await site.close()
  expect((await get('/private,max-age=0')).text).toBe('ada')
})

test("an image that was on its way as the user changed is not copied from the browser's cache", async ({
  open,
  engine,
}) => {
  const waiting = []
  const { site, tab, get } = await openCached(open, (request, response) =>
    request.url.endsWith('.svg') ? waiting.push(() => personal(request, response)) : response.end(),
  )
  const src = '/private,max-age=0/avatar.svg'
  const tabs = [await engine.newTab(`${site.url}/`), await engine.newTab(`${site.url}/`)]
  await signIn(tab, 'ada')
  await get('/first-miss')
  await tab.evaluate((src) => void document.body.append(Object.assign(new Image(), { src })), src)
  await expect.poll(() => waiting.length).toBe(1)
  await signIn(tab, 'bob')
  waiting[0]()
  await tab.evaluate(() => document.images[0].decode())
  await site.close()
  for (const each of tabs) {
    // The worker's second look at the browser's cache comes after a second.
    await each.evaluate(() => new Promise((resolve) => setTimeout(resolve, 1200)))
    expect(await loadIn(each, 'img', { src })).toBe('error')
  }
})
