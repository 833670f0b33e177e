// What one release has kept, under the worker of another.
import { readFileSync } from 'node:fs'
import { expect, test } from '../../support/fixtures.js'
import { keepIn, keptIn, library, textIn } from '../../support/keep.js'
import { buildRelease, hasReleases } from '../../support/releases.js'
import { readWorker, WORKER_PATH } from '../../support/site.js'
import { deployWorker, fetchIn, openCached, register, signIn } from '../../support/worker.js'

test('what was kept in format 1 opens whole', async ({ open }) => {
  const { site, tab } = await open()
  const fixture = readFileSync(new URL('format-1.json', import.meta.url), 'utf8')
  await tab.evaluate(
    async ({ cache: name, list, pieces }) => {
      const cache = await caches.open(name)
      await cache.put('/fetchcoil-kept/list', new Response(JSON.stringify(list)))
      for (const { key, headers, text, times = 1 } of pieces)
        await cache.put(`/fetchcoil-kept/${key}`, new Response(text.repeat(times), { headers }))
    },
    JSON.parse(fixture.replaceAll('{scope}', `${site.url}/`)),
  )
  await register(tab)
  expect(await keptIn(tab)).toEqual(['/map', '/note'])
  await site.close()
  expect((await fetchIn(tab, '/map', { headers: { range: 'bytes=-5' } })).text).toBe('mmend')
  expect(await textIn(tab, '/note')).toBe('for nobody')
  await signIn(tab, 'ada')
  expect(await textIn(tab, '/note')).toBe('for ada')
})

test('the worker of 0.2.0 neither serves nor deletes what is kept', async ({ open }) => {
  test.skip(!hasReleases(), "Earlier releases are built from git's history")
  test.slow()
  const routes = {}
  const { site, tab } = await openCached(open, library(routes))
  await signIn(tab, 'ada')
  await keepIn(tab, ['/note', '/other'])
  routes['/note'] = (_request, response) => response.destroy()

  await deployWorker(site, tab, (await buildRelease('0.2.0')).worker)
  expect(await textIn(tab, '/note')).toBe('failed')
  expect(await keepIn(tab, '/more')).toContain('the worker is of an earlier release')
  await tab.evaluate(() => Promise.all([worker.clear(), worker.release('/other')]))
  expect(await keptIn(tab)).toEqual(['/note'])

  await deployWorker(site, tab, await readWorker())
  expect(await textIn(tab, '/note')).toBe('/note for ada')
})

test('the worker that removes the cache deletes what is kept', async ({ open }) => {
  const { site, tab } = await openCached(open, library())
  await keepIn(tab, '/note')
  site.files[WORKER_PATH] = readFileSync(new URL('../../../dist/remove-worker.js', import.meta.url), 'utf8')
  await tab.evaluate(async () => void (await navigator.serviceWorker.getRegistration()).update())
  await expect.poll(() => tab.evaluate(() => caches.keys())).toEqual([])
})
