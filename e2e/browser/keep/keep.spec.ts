import { createHash } from 'node:crypto'
import { expect, test } from '../../support/fixtures.js'
import {
  FILM,
  halfSent,
  keepIn,
  keptIn,
  library,
  piecesIn,
  startKeeping,
  textIn,
} from '../../support/keep.js'
import { PIXEL } from '../../support/media.js'
import {
  FRESH,
  fetchIn,
  html,
  loadIn,
  openCached,
  register,
  signIn,
  stopWorkers,
} from '../../support/worker.js'

const send = (type, body, headers) => (_request, response) =>
  response.writeHead(200, { 'content-type': type, 'cache-control': 'no-store', ...headers }).end(body)
const redirect = (location) => (_request, response) => response.writeHead(302, { location }).end()
const outcomeIn = (tab) => tab.evaluate(() => keeping)

test('an article opens offline with its image, by a tracked link too', async ({ open, engine }) => {
  const { site, tab } = await openCached(open, library({ '/a.svg': send('image/svg+xml', PIXEL) }), {
    exclude: ['/a.svg'],
  })
  expect(await keepIn(tab, ['/article#top', '/a.svg', '/article'])).toBe('kept')
  expect(await keptIn(tab)).toEqual(['/article', '/a.svg'])
  await site.close()
  if (engine.name === 'chromium') await stopWorkers(tab)
  await tab.goto(`${site.url}/article?utm_source=mail`)
  expect(await tab.evaluate(() => document.body.textContent)).toBe('For nobody')
  expect(await loadIn(tab, 'img', { src: '/a.svg' })).toBe('load')
})

test('every byte comes back, whole and in ranges across pieces', async ({ open }) => {
  const file = Buffer.from(Uint32Array.from({ length: 2 ** 19 }, (_, index) => index).buffer)
  const { site, tab } = await openCached(
    open,
    library({ '/map': send('x/y', file), '/empty': send('x/y', '') }),
  )
  const seen = await tab.evaluate(async () => {
    const seen = { progress: [], persists: 0 }
    Object.defineProperty(navigator, 'storage', { value: { persist: async () => seen.persists++ } })
    await worker.keep(['/map', '/empty'], { onProgress: (each) => seen.progress.push(each) })
    return { ...seen, kept: await worker.kept() }
  })
  expect(seen.persists).toBe(1)
  expect(seen.progress.at(-1)).toEqual({ loaded: file.length, total: file.length })
  expect(seen.kept[0]).toEqual({ url: `${site.url}/map`, bytes: file.length, keptAt: expect.any(Number) })
  await site.close()
  const read = (range) =>
    tab.evaluate(async (range) => {
      const response = await fetch('/map', { headers: range ? { range } : {} })
      const digest = await crypto.subtle.digest('SHA-256', await response.arrayBuffer())
      return [response.status, btoa(String.fromCharCode(...new Uint8Array(digest)))]
    }, range)
  const hash = (...range) =>
    createHash('sha256')
      .update(file.subarray(...range))
      .digest('base64')
  expect(await read()).toEqual([200, hash()])
  expect(await read('bytes=1048570-1048580')).toEqual([206, hash(1048570, 1048581)])
  expect(await read('bytes=-5')).toEqual([206, hash(-5)])
  expect(await read('bytes=9999999-')).toEqual([416, hash(0, 0)])
  expect(await textIn(tab, '/empty')).toBe('')
})

test('online the server answers, keep renews, and only release and unregister delete', async ({ open }) => {
  const routes = { '/note': send('text/plain', 'v1') }
  const { tab } = await openCached(open, library(routes))
  await keepIn(tab, ['/note', '/other'])
  routes['/note'] = send('text/plain', 'v2', FRESH)
  expect(await textIn(tab, '/note')).toBe('v2')
  routes['/note'] = send('text/plain', 'v3')
  await keepIn(tab, '/note')
  expect(await piecesIn(tab)).toBe(2)
  await fetchIn(tab, '/note', { method: 'POST' })
  await tab.evaluate(() => Promise.all([worker.invalidate('/note'), worker.clear()]))
  routes['/note'] = (_request, response) => response.destroy()
  expect(await textIn(tab, '/note')).toBe('v3')

  await tab.evaluate(() => worker.release(['/note', '/never']))
  expect([await textIn(tab, '/note'), await keptIn(tab), await piecesIn(tab)]).toEqual([
    'failed',
    ['/other'],
    1,
  ])
  await tab.evaluate(() => worker.unregister())
  expect(await tab.evaluate(() => caches.keys())).toEqual([])
  expect(await keepIn(tab, '/other')).toContain('nothing can be kept without the worker')
})

test('a kept file stands in on a link that answers nothing', async ({ open }) => {
  let isDead = false
  const { tab } = await openCached(open, (...given) => isDead || library()(...given), { networkTimeout: 200 })
  await keepIn(tab, '/note')
  isDead = true
  expect(await textIn(tab, '/note')).toBe('/note for nobody')
})

test('what may be personal is hidden from other users, and is back when its own returns', async ({
  open,
}) => {
  const map = send('text/plain', 'map', { 'cache-control': 'public, no-cache' })
  const { site, tab } = await openCached(open, library({ '/map': map }))
  await signIn(tab, 'ada')
  await keepIn(tab, ['/note', '/diary', '/map'])
  await signIn(tab, 'bob')
  await keepIn(tab, '/note')
  await tab.evaluate(() => worker.release('/diary'))
  await site.close()
  const view = async () => [
    await keptIn(tab),
    await textIn(tab, '/note'),
    await textIn(tab, '/diary'),
    await textIn(tab, '/map'),
  ]
  expect(await view()).toEqual([['/map', '/note'], '/note for bob', 'failed', 'map'])
  await signIn(tab, null)
  expect(await view()).toEqual([['/map'], 'failed', 'failed', 'map'])
  await signIn(tab, 'ada')
  expect(await view()).toEqual([['/note', '/diary', '/map'], '/note for ada', '/diary for ada', 'map'])
})

test('a login page is refused, however it comes', async ({ open }) => {
  const form = '<form><input name="secret" type="password"></form>'
  const { tab } = await openCached(
    open,
    library({
      '/moved': redirect('/login'),
      '/login': send('text/html', html('Sign in with your company')),
      '/film.mp4': send('text/html', html('Welcome')),
      '/in-place': send('text/html', html(form)),
      '/guide': redirect('/guide/'),
      '/guide/': send('text/html', html(form + 'A long read. '.repeat(200))),
      '/cdn': redirect('/note'),
    }),
  )
  for (const url of ['/moved', '/film.mp4', '/in-place'])
    expect(await keepIn(tab, url)).toContain('login page')
  expect(await keepIn(tab, ['/guide', '/cdn'])).toBe('kept')
  expect(await piecesIn(tab)).toBe(2)
})

const ENDINGS = {
  'is cut': [/could not keep .*\/film: ./, (_tab, film) => film.cut()],
  'is cancelled': [/^AbortError/, (tab) => tab.evaluate(() => cancel.abort())],
  'outlasts its user': [/the user has changed/, (tab, film) => signIn(tab, 'bob').then(film.finish)],
}

for (const [name, [error, end]] of Object.entries(ENDINGS)) {
  test(`a download that ${name} leaves nothing, and all that was kept before`, async ({ open }) => {
    const routes = {}
    const { site, tab } = await openCached(open, library(routes))
    await signIn(tab, 'ada')
    await keepIn(tab, '/film')
    routes['/film'] = halfSent()
    await startKeeping(tab, ['/note', '/film'])
    await end(tab, routes['/film'])
    expect(await outcomeIn(tab)).toMatch(error)
    expect(await piecesIn(tab)).toBe(1)
    await signIn(tab, 'ada')
    await site.close()
    expect([await keptIn(tab), await textIn(tab, '/film')]).toEqual([['/film'], '/film for ada'])
  })
}

test('an error status and bad input are refused by name', async ({ open }) => {
  const { tab } = await openCached(open, library({ '/gone': (_, response) => response.writeHead(404).end() }))
  expect(await keepIn(tab, ['/note', '/gone?token=secret'])).toMatch(/\/gone: the server answered 404$/)
  for (const urls of [undefined, '', [7], 'data:,a', {}])
    expect(await keepIn(tab, urls)).toMatch(/^TypeError.*keep's urls/)
  expect(await piecesIn(tab)).toBe(0)
})

test("two tabs keep at once, and a closed tab's half file is cleared away", async ({ open, engine }) => {
  const film = halfSent()
  const { site, tab } = await openCached(open, library({ '/film': film }))
  const other = await engine.newTab(`${site.url}/`)
  await register(other)
  await startKeeping(other, '/film')
  await keepIn(tab, '/note')
  film.finish()
  expect(await outcomeIn(other)).toBe('kept')
  expect(await keptIn(tab)).toEqual(['/note', '/film'])

  await startKeeping(other, '/film?again')
  await other.close()
  const whole = 1 + Math.ceil(FILM.length / 2 ** 20)
  await expect.poll(() => keptIn(tab).then(() => piecesIn(tab))).toBe(whole)
})

test('a site that keeps nothing gets no cache', async ({ open }) => {
  const { tab } = await openCached(open, library())
  await tab.evaluate(() => worker.release('/note'))
  expect([await keptIn(tab), await tab.evaluate(() => caches.keys())]).toEqual([[], []])
})

test('a full quota rejects by its name, and a release still makes room', async ({ open, engine }) => {
  test.skip(engine.name !== 'chromium', 'Only Chromium lets a test set the quota')
  const { site, tab } = await openCached(open, library())
  const session = await tab.page.context().newCDPSession(tab.page)
  const setQuota = (quotaSize) =>
    session.send('Storage.overrideQuotaForOrigin', { origin: site.url, quotaSize })
  await setQuota(8_000_000)
  expect(await keepIn(tab, ['/first.wav', '/note'])).toBe('kept')
  expect(await keepIn(tab, '/second.wav')).toMatch(/^QuotaExceededError.*second.wav/)
  expect([await keptIn(tab), await piecesIn(tab)]).toEqual([['/first.wav', '/note'], 6])
  await setQuota(1)
  await tab.evaluate(() => worker.release('/first.wav'))
  expect([await keptIn(tab), await piecesIn(tab)]).toEqual([['/note'], 1])
})
