import { expect, test } from '../../support/fixtures.js'
import { keepIn, library, playFrom } from '../../support/keep.js'
import { sendRange, sendSilence, silence } from '../../support/media.js'
import { openCached, stopWorkers, stored } from '../../support/worker.js'

const play = (tab, src, time) => tab.evaluate(playFrom, { src, time })

test('a kept file plays and seeks offline, past maxBytes and maxEntryBytes', async ({ open }) => {
  const { site, tab } = await openCached(open, library(), { maxBytes: 1000, maxEntryBytes: 1000 })
  expect(await keepIn(tab, ['/film.wav'])).toBe('kept')
  await site.close()
  expect(await play(tab, '/film.wav', 550)).toBe('played')
  expect(await play(tab, undefined, 140)).toBe('played')
})

test('online, a kept file of another origin plays with no request', async ({ open, serve, engine }) => {
  const other = await serve(library())
  const { tab } = await openCached(open, library())
  expect(await keepIn(tab, `${other.url}/film.wav`)).toBe('kept')
  if (engine.name === 'chromium') await stopWorkers(tab)
  // Without this, Firefox sends another origin's media past any worker.
  const crossOrigin = engine.name === 'firefox' ? 'anonymous' : null
  expect(await tab.evaluate(playFrom, { src: `${other.url}/film.wav`, time: 550, crossOrigin })).toBe(
    'played',
  )
  expect(other.requests).toHaveLength(1)
})

/** Holds back the end of a player's first range, so that a seek needs another. */
function slowToPlay(file) {
  const fields = { 'content-type': 'audio/wav', 'cache-control': 'no-store' }
  return (request, response) => {
    if (request.headers.range !== 'bytes=0-') return sendRange(request, response, file, fields)
    const range = {
      'content-length': file.length,
      'content-range': `bytes 0-${file.length - 1}/${file.length}`,
    }
    response
      .writeHead(206, { ...fields, ...range, etag: '"a"', 'accept-ranges': 'bytes' })
      .write(file.subarray(0, 2_000_000))
  }
}

for (const isOffline of [false, true]) {
  test(`a file that is kept while it plays goes on, ${isOffline ? 'offline' : 'online'}`, async ({
    open,
    engine,
  }) => {
    const { site, tab } = await openCached(open, slowToPlay(silence(2400)))
    expect(await play(tab, '/film.wav', 1)).toBe('played')
    expect(await keepIn(tab, '/film.wav')).toBe('kept')
    if (engine.name === 'chromium') await stopWorkers(tab)
    if (isOffline) await site.close()
    expect(await play(tab, undefined, 2300)).toBe('played')
    expect(await play(tab, '/film.wav', 1200)).toBe('played')
  })
}

for (const user of [undefined, 'ada']) {
  test(`a short file that was played in ranges plays and seeks offline${user ? ', for a user' : ''}`, async ({
    open,
  }) => {
    const { site, tab } = await openCached(open, sendSilence)
    if (user) await tab.evaluate((user) => worker.setUser(user), user)
    expect(await play(tab, '/short.wav', 1)).toBe('played')
    await stored(tab, 1)
    await tab.reload()
    await site.close()
    expect(await play(tab, '/short.wav', 50)).toBe('played')
  })
}
