import { allOf, appFiles, expect, test, titleOf, versionsIn } from '../../support/precache.js'
import { fetchIn, registrationsIn } from '../../support/worker.js'

test('offline, a page is found by every name that a host gives it', async ({ host, publish, visit }) => {
  await publish({ ...(await appFiles('one')), 'Team/Ada.html': '<title>Ada</title>Lovelace' })
  const tab = await visit()
  host.isOffline = true
  for (const [url, text] of Object.entries({
    '/about': 'About',
    '/about/': 'About',
    '/docs': 'Docs',
    '/docs/?a=b': 'Docs',
    '/team/ada': 'Ada',
  })) {
    expect((await fetchIn(tab, url)).text, url).toContain(`<title>${text}`)
    expect(await fetchIn(tab, url, { method: 'HEAD' }), url).toMatchObject({ status: 200, text: '' })
  }
  expect(await fetchIn(tab, '/about.html', { method: 'HEAD' })).toMatchObject({ status: 200, text: '' })
  await expect(fetchIn(tab, '/about', { headers: { accept: 'application/json' } })).rejects.toThrow()
  await tab.goto(`${host.url}/about/?a=b`)
  expect([await titleOf(tab), await tab.evaluate(() => location.href)]).toEqual([
    'About',
    `${host.url}/about?a=b`,
  ])
})

test("a fetch whose headers go past caches gets the host's file", async ({ host, publish, visit }) => {
  await publish(appFiles('one'))
  const tab = await visit()
  host.files.set('data.json', '"next"')
  const asks = [
    { 'cache-control': 'no-cache' },
    { 'cache-control': 'max-age=0' },
    { 'cache-control': 'no-store' },
    { pragma: 'no-cache' },
  ]
  for (const [isOffline, text] of [
    [false, '"next"'],
    [true, '"one"'],
  ]) {
    host.isOffline = isOffline
    for (const headers of asks) expect((await fetchIn(tab, '/data.json', { headers })).text).toBe(text)
  }
})

test('an app under the path of another has its own worker', async ({ host, publish, visit }) => {
  await publish(appFiles('shop', { base: '/shop/' }))
  const shop = host.files
  await publish(appFiles('root'))
  for (const [path, content] of shop) host.files.set(`shop/${path}`, content)
  await visit()
  const tab = await visit('/shop/')
  expect(await tab.evaluate(async () => [worker.active, await worker.ready])).toEqual([true, true])
  host.isOffline = true
  expect([await versionsIn(await visit('/shop/cart')), await versionsIn(await visit('/cart'))]).toEqual([
    allOf('shop'),
    allOf('root'),
  ])
  await tab.evaluate(() => worker.unregister())
  expect([await registrationsIn(tab), await versionsIn(await visit('/cart'))]).toEqual([1, allOf('root')])
})
