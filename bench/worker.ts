import { setTimeout as sleep } from 'node:timers/promises'
import { launchBrowser } from '../e2e/support/browser.js'
import { bundle } from '../e2e/support/bundle.js'
import { readWorker, startSite } from '../e2e/support/site.js'
import { DATABASE, FRESH, fetchIn, register, stopWorkers } from '../e2e/support/worker.js'
import { compare, demand } from './compare.js'
import { printFigures, printRatio } from './report.js'

const SMALL = 2 * 1024
const LARGE = 256 * 1024
const CLAIM = "addEventListener('activate', (event) => event.waitUntil(clients.claim()));"
const ONLY_FETCH = `${CLAIM} addEventListener('fetch', (event) => event.respondWith(fetch(event.request)))`
const WORKBOX = `
  import { ExpirationPlugin } from 'workbox-expiration'
  import { registerRoute } from 'workbox-routing'
  import { CacheFirst } from 'workbox-strategies'
  ${CLAIM}
  registerRoute(/./, new CacheFirst({ cacheName: 'bench', plugins: [new ExpirationPlugin({ maxEntries: 1000, maxAgeSeconds: 600 })] }))`

/** A site of its own, whose `/<size>/…` is that many cacheable bytes, and a tab on it under `worker`. */
async function openSite(browser, sites, worker) {
  const answer = ({ url }, response) =>
    response.writeHead(200, FRESH).end(Buffer.alloc(Number(url.split('/')[1])))
  const site = await startSite(answer, { '/worker.js': worker })
  sites.push(site)
  const tab = await browser.newTab(`${site.url}/`)
  await tab.evaluate(async (hasWorker) => {
    window.send = fetch.bind(window)
    if (!hasWorker) return
    const controlled = new Promise((resolve) =>
      navigator.serviceWorker.addEventListener('controllerchange', resolve),
    )
    await Promise.all([controlled, navigator.serviceWorker.register('/worker.js')])
  }, Boolean(worker))
  return { site, tab, used: 0 }
}

/** Milliseconds for each fetch and read of `paths`. The origin must have seen `expectedMisses` of them. */
async function timeFetches({ site, tab }, paths, expectedMisses = 0) {
  const before = site.requests.length
  const time = await tab.evaluate(async (paths) => {
    const start = performance.now()
    for (const path of paths) {
      const { byteLength } = await (await send(path)).arrayBuffer()
      if (`${byteLength}` !== path.split('/')[1]) throw new Error(`Wrong body for ${path}`)
    }
    return (performance.now() - start) / paths.length
  }, paths)
  demand(site.requests.length - before === expectedMisses, 'the count of requests at the origin')
  // What a contender does in the background must not fall into the next one's turn.
  await sleep(50)
  return time
}

const unusedPaths = (contender, count) => Array.from({ length: count }, () => `/${SMALL}/${contender.used++}`)

async function compareHits(contenders, path, count) {
  for (const contender of Object.values(contenders)) await timeFetches(contender, [path], 1)
  return compare(contenders, (contender) =>
    timeFetches(contender, Array(contender.batch ?? count).fill(path)),
  )
}

/** Copies one real entry under `count` keys, straight into the worker's database. */
async function fill(contender, count) {
  await timeFetches(contender, [`/${SMALL}/model`], 1)
  await contender.tab.evaluate(
    async ({ name, root, count }) => {
      const result = (request) =>
        new Promise((resolve) => request.addEventListener('success', () => resolve(request.result)))
      const database = await result(indexedDB.open(name))
      const read = (table) => result(database.transaction(table).objectStore(table).get(`${root}model`))
      const [entry, usage] = [await read('entries'), await read('usage')]
      for (let done = 0; done < count; done += 500) {
        const transaction = database.transaction(['entries', 'usage'], 'readwrite', { durability: 'relaxed' })
        for (let index = done; index < done + 500; index++) {
          transaction.objectStore('entries').put(entry, root + index)
          transaction.objectStore('usage').put(usage, root + index)
        }
        await new Promise((resolve) => transaction.addEventListener('complete', resolve))
      }
      database.close()
    },
    { name: DATABASE, root: `${contender.site.url}/${SMALL}/`, count },
  )
  // It remembers which keys are on disk.
  await stopWorkers(contender.tab)
  return contender
}

async function measureHits(open, fetchcoil) {
  const Workbox = await open((await bundle(WORKBOX, 'iife')).code)
  const Chromium = await open()
  for (const [size, atMost] of [
    [SMALL, 0.7],
    [LARGE, 0.85],
  ]) {
    const hits = await compareHits({ fetchcoil, Workbox, Chromium }, `/${size}/hit`, 20)
    printFigures(`A worker hit, ${size / 1024} KiB`, 'ms', hits)
    printRatio('to Workbox', hits.fetchcoil / hits.Workbox, { atMost })
  }

  const cold = await compare(
    { fetchcoil, Workbox },
    async (contender) => {
      await stopWorkers(contender.tab)
      await sleep(100)
      return timeFetches(contender, [`/${SMALL}/hit`])
    },
    { rounds: 41 },
  )
  printFigures('A worker hit after the worker restarts', 'ms', cold)
  printRatio('to Workbox', cold.fetchcoil / cold.Workbox, { atMost: 1 })

  const inPage = { ...(await open()), batch: 1000 }
  await inPage.tab.evaluate(async () => {
    const { cache, createClient } = await import('fetchcoil')
    window.send = createClient({ use: [cache()] })
  })
  const page = await compareHits({ fetchcoil: inPage, Chromium }, `/${SMALL}/page`, 20)
  printFigures("A hit in the page's cache(), 2 KiB", 'ms', page)
  printRatio("speed to Chromium's cache", page.Chromium / page.fetchcoil, { atLeast: 30 })
}

/** The last of 50 rules fits, for a named user. */
async function measureRuledHits(open) {
  const fetchcoil = await open()
  const others = Array.from({ length: 49 }, (_, index) => ({ match: `/things-${index}/`, ttl: 600_000 }))
  await register(fetchcoil.tab, { rules: [...others, { match: `/${SMALL}/`, ttl: 600_000 }] })
  await fetchcoil.tab.evaluate(() => worker.setUser(7))
  const Workbox = await open((await bundle(WORKBOX, 'iife')).code)
  const hits = await compareHits({ fetchcoil, Workbox }, `/${SMALL}/hit`, 20)
  demand((await fetchIn(fetchcoil.tab, `/${SMALL}/hit`)).cache.includes('by a rule'), 'a hit by the rule')
  printFigures('A worker hit under a rule, 2 KiB', 'ms', hits)
  printRatio('to Workbox', hits.fetchcoil / hits.Workbox, { atMost: 0.7 })
}

async function measureMisses(open, fetchcoil) {
  const contenders = { fetchcoil, 'only fetch': await open(ONLY_FETCH) }
  const misses = await compare(contenders, (contender) =>
    timeFetches(contender, unusedPaths(contender, 20), 20),
  )
  printFigures('A worker miss that is stored, 2 KiB', 'ms', misses)
  printRatio('to a worker that only calls fetch', misses.fetchcoil / misses['only fetch'], { atMost: 1.25 })
}

async function measureScale(open, worker) {
  const contenders = {
    'among 500:': await fill(await open(worker), 500),
    'among 50,000:': await fill(await open(worker), 50_000),
  }
  // Each key is read once, so every hit comes from IndexedDB.
  const hits = await compare(contenders, (contender) => timeFetches(contender, unusedPaths(contender, 20)))
  printFigures('A worker hit from disk', 'ms', hits)
  printRatio('50,000 entries to 500', hits['among 50,000:'] / hits['among 500:'], { atMost: 1.2 })
}

async function withChromium(measure) {
  const browser = await launchBrowser('chromium')
  const sites = []
  try {
    await measure((worker) => openSite(browser, sites, worker), await readWorker())
  } finally {
    await Promise.all([browser.close(), ...sites.map((site) => site.close())])
  }
}

export const measureWorkerHits = () =>
  withChromium(async (open, worker) => measureHits(open, await open(worker)))
export const measureWorkerMisses = () =>
  withChromium(async (open, worker) => measureMisses(open, await open(worker)))
export const measureWorkerRules = () => withChromium(measureRuledHits)
export const measureWorkerScale = () => withChromium(measureScale)
