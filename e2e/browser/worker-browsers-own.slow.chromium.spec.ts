// What only the browser can do, and only Chromium's debugging protocol can watch.
import { randomBytes } from 'node:crypto'
import { readFile } from 'node:fs/promises'
import { expect, test } from '../support/fixtures.js'
import { PIXEL, sendRange, silence } from '../support/media.js'
import { counting, FRESH, HIT, loadIn, openCached, stopWorkers, stored } from '../support/worker.js'

const FILE = randomBytes(300_000)

for (const path of ['/files/all.zip', '/download?id=7', '/excluded/7']) {
  for (const isStopped of [false, true]) {
    test(`a cut download of ${path} resumes${isStopped ? ', though the worker was stopped' : ''}`, async ({
      open,
    }) => {
      const fields = { 'content-disposition': 'attachment', 'content-type': 'application/zip' }
      const { site, tab } = await openCached(
        open,
        (request, response, count) => sendRange(request, response, FILE, fields, count === 1 && 100_000),
        { exclude: ['/excluded/'] },
      )
      if (isStopped) await stopWorkers(tab)
      expect((await download(tab, path)).equals(FILE)).toBe(true)
      expect(site.requests.map(({ headers }) => Boolean(headers.range))).toEqual([false, true])
    })
  }
}

/** Cuts its first answer, and knows no ranges. */
const cuttingOnce = (fields, later) => (_, response, count) => {
  response.writeHead(200, { 'content-length': FILE.length, ...fields })
  if (count > 1) response.end(later)
  else response.write(FILE.subarray(0, 100_000), () => setTimeout(() => response.destroy(), 200))
}

async function download({ page }, href) {
  const starting = page.waitForEvent('download')
  await page.evaluate((href) => Object.assign(document.createElement('a'), { href }).click(), href)
  return readFile(await (await starting).path())
}

for (const fields of [{ 'content-type': 'text/csv' }, { 'content-type': 'application/zip', etag: '"a"' }]) {
  test(`a cut ${fields['content-type']} download that cannot resume starts again`, async ({ open }) => {
    const { tab } = await openCached(open, cuttingOnce(fields, FILE))
    expect((await download(tab, '/export')).equals(FILE)).toBe(true)
  })
}

test('a download that has changed by then fails, and is not joined', async ({ open }) => {
  const { tab } = await openCached(
    open,
    cuttingOnce({ 'content-type': 'text/csv' }, randomBytes(FILE.length)),
  )
  await expect(download(tab, '/export')).rejects.toThrow()
})

test('an image that the browser loaded is copied with no second request, also by a worker that has just started', async ({
  open,
}) => {
  const { site, tab, get } = await openCached(open, (_, response) =>
    response.writeHead(200, { ...FRESH, 'content-type': 'image/svg+xml' }).end(PIXEL),
  )
  await stopWorkers(tab)
  for (const src of ['/first', '/second']) await loadIn(tab, 'img', { src })
  await stored(tab, 2)
  expect(site.requests.map(({ headers }) => headers['sec-fetch-dest'])).toEqual(['image', 'image'])
  expect((await get('/first')).cache).toBe(HIT)
})

test('media that the browser began to load seeks through a worker that has to fetch the rest', async ({
  open,
}) => {
  const fields = { ...FRESH, 'content-type': 'audio/wav' }
  const file = silence(600)
  const { site, tab } = await openCached(open, (request, response, count) => {
    if (count > 1) return sendRange(request, response, file, fields)
    const range = {
      'content-length': file.length,
      'content-range': `bytes 0-${file.length - 1}/${file.length}`,
    }
    response.writeHead(206, { ...fields, ...range, etag: '"a"' }).write(file.subarray(0, 1_000_000))
  })
  await tab.evaluate(async () => {
    window.player = new Audio('/long.wav')
    await new Promise((resolve) => player.addEventListener('loadeddata', resolve))
  })
  await tab.evaluate(() => worker.setUser('ada'))
  await stopWorkers(tab)
  const seek = () =>
    new Promise((resolve) => {
      for (const type of ['seeked', 'error']) player.addEventListener(type, () => resolve(type))
      player.currentTime = 550
    })
  expect(await tab.evaluate(seek)).toBe('seeked')
  expect(site.requests.length).toBeGreaterThan(1)
})

test("the worker's console says why a response was not stored", async ({ open }) => {
  const { site, tab, get } = await openCached(open, counting({ ...FRESH, vary: 'cookie' }))
  const worker = tab.page
    .context()
    .serviceWorkers()
    .find((each) => each.url().startsWith(site.url))
  const said = worker.waitForEvent('console')
  await get('/a')
  expect((await said).text()).toContain('varies by cookie')
})
