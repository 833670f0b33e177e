import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { runCommand } from '../dist/src/build/command/run-command.js'
import { launchBrowser } from '../e2e/support/browser.js'
import { bundle } from '../e2e/support/bundle.js'
import { readWorker } from '../e2e/support/site.js'
import { startHost } from '../e2e/support/static-host.js'
import { stopWorkers } from '../e2e/support/worker.js'
import { compare, demand } from './compare.js'
import { printFigures, printRatio } from './report.js'

const SCRIPTS = Array.from({ length: 40 }, (_, index) => `assets/part${index}-3f2a9c${10 + index}.js`)
const ENTRY = 'assets/main-3f2a9c1d.js'
const LATENCY = 50
const ASSETS = [ENTRY, ...SCRIPTS].map((path) => `/${path}`)
const URLS = JSON.stringify(['/', ...ASSETS])

const CLAIM = "addEventListener('activate', (event) => event.waitUntil(clients.claim()));"
const WORKBOX = `
  import { precacheAndRoute } from 'workbox-precaching'
  ${CLAIM} precacheAndRoute(${URLS}.map((url) => ({ url, revision: url === '/' ? '1' : null })))`
const ONLY_ROUTES = `${CLAIM} addEventListener('install', (event) => event.waitUntil(Promise.all([
  event.addRoutes({ condition: { urlPattern: '/*' }, source: 'cache' }),
  caches.open('app').then((cache) => cache.addAll(${URLS})),
])))`
/** The least that a worker can do if the server is to decide each navigation. */
const FLOOR = `${CLAIM} addEventListener('install', (event) => event.waitUntil(Promise.all([
  event.addRoutes({ condition: { urlPattern: '/assets/*' }, source: 'cache' }),
  caches.open('app').then((cache) => cache.addAll(${JSON.stringify(ASSETS)})),
])))
addEventListener('fetch', (event) => event.respondWith(fetch(event.request)))`

const OUR_ENTRY =
  "import { registerCacheWorker } from 'fetchcoil/register'; window.registering = registerCacheWorker()"
const PLAIN_ENTRY =
  "window.registering = navigator.serviceWorker.register('/fetchcoil-worker.js').then(() => navigator.serviceWorker.ready)"

async function writeApp(folder, entry) {
  await mkdir(join(folder, 'assets'), { recursive: true })
  const tags = [...SCRIPTS, ENTRY].map((path) => `<script type="module" src="/${path}"></script>`)
  await writeFile(
    join(folder, 'index.html'),
    `<!doctype html><link rel="icon" href="data:,">${tags.join('')}`,
  )
  await writeFile(join(folder, ENTRY), (await bundle(entry)).code)
  for (const path of SCRIPTS) {
    await writeFile(join(folder, path), `window.count = (window.count ?? 0) + 1 // ${'x'.repeat(10_000)}`)
  }
}

/** A host with the usual headers: HTML is validated, and hashed files are kept for a year. */
async function startApp(folder, { entry, worker, flags }) {
  await writeApp(folder, entry)
  if (flags) await runCommand(['precache', folder, ...flags])
  if (worker) await writeFile(join(folder, 'fetchcoil-worker.js'), worker)
  const host = await startHost()
  await host.deploy(folder)
  host.cacheControl = (path) => (path.startsWith('assets/') ? 'max-age=31536000, immutable' : 'no-cache')
  for (const path of ['', ...host.files.keys()]) host.routes[`/${path}`] = () => sleep(LATENCY, false)
  return host
}

/** Milliseconds from the start of the navigation to the load event, in a new tab and with the worker stopped. */
async function timeVisit(browser, host) {
  const tab = await browser.newTab()
  await stopWorkers(tab)
  await sleep(100)
  await tab.goto(`${host.url}/`)
  const { count, time } = await tab.evaluate(async () => {
    await window.registering
    return { count, time: performance.getEntriesByType('navigation')[0].loadEventStart }
  })
  demand(count === SCRIPTS.length, 'the count of scripts that ran')
  // What a contender does in the background must not fall into the next one's turn.
  await sleep(200)
  await tab.close()
  return time
}

export async function measureRepeatVisit() {
  const setUps = {
    'no worker': { entry: 'window.registering = undefined' },
    floor: { entry: PLAIN_ENTRY, worker: FLOOR },
    'the worker': { entry: OUR_ENTRY, worker: await readWorker() },
    precache: { entry: OUR_ENTRY, flags: [] },
    instant: { entry: OUR_ENTRY, flags: ['--instant'] },
    Workbox: { entry: PLAIN_ENTRY, worker: (await bundle(WORKBOX, 'iife')).code },
    'only routes': { entry: PLAIN_ENTRY, worker: ONLY_ROUTES },
  }
  const folder = await mkdtemp(join(tmpdir(), 'fetchcoil-bench-'))
  const browser = await launchBrowser('chromium')
  const hosts = {}
  try {
    for (const [name, setUp] of Object.entries(setUps))
      hosts[name] = await startApp(join(folder, name), setUp)
    const times = await compare(hosts, (host) => timeVisit(browser, host), { rounds: 15 })
    printFigures(`A repeat visit to ${SCRIPTS.length} scripts, ${LATENCY} ms from the host`, 'ms', times)
    printRatio('the worker to the floor', times['the worker'] / times.floor, { atMost: 1.1 })
    printRatio('precache to the floor', times.precache / times.floor, { atMost: 1.05 })
    printRatio("instant to Workbox's precache", times.instant / times.Workbox, { atMost: 1 })
    printRatio('instant to static routes alone', times.instant / times['only routes'], { atMost: 1.1 })
  } finally {
    await Promise.all([browser.close(), ...Object.values(hosts).map((host) => host.close())])
    await rm(folder, { recursive: true })
  }
}
