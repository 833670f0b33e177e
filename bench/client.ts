import { fork } from 'node:child_process'
import { once } from 'node:events'
import { IMPORTS, measureImports, measureSizes } from '../e2e/support/sizes.js'
import { printFigures, printRatio } from './report.js'
import { inEachRuntime, pathOf, runScript } from './runtimes.js'

async function againstOrigin(...args) {
  const origin = fork(pathOf('cases/origin.js'), { execArgv: [] })
  const [url] = await once(origin, 'message')
  return runScript(process.execPath, ...args, url).finally(() => origin.kill())
}

const PEERS = {
  ofetch: "export { ofetch } from 'ofetch'",
  wretch: `export { default } from 'wretch'
    export { default as abort } from 'wretch/addons/abort'
    export { retry } from 'wretch/middlewares'`,
  ky: "export { default } from 'ky'",
  axios: "export { default } from 'axios'",
}
const WORKER_PEERS = {
  Workbox: `export { precacheAndRoute } from 'workbox-precaching'
    export { registerRoute } from 'workbox-routing'
    export { CacheFirst, NetworkFirst, StaleWhileRevalidate } from 'workbox-strategies'
    export { ExpirationPlugin } from 'workbox-expiration'`,
  Serwist:
    "export { CacheFirst, ExpirationPlugin, NetworkFirst, Serwist, StaleWhileRevalidate } from 'serwist'",
}
const FULL_CLIENT_TARGETS = { Node: 1.2, Deno: 1.7, Chromium: 1.3 }

export async function measureSize() {
  printFigures('Minified and gzipped', 'bytes', await measureSizes())
  printFigures('The same for a server', 'bytes', await measureImports({ core: IMPORTS.core }, ['node']))
  printFigures('The peers', 'bytes', await measureImports(PEERS))
  printFigures("The worker's peers", 'bytes', await measureImports(WORKER_PEERS))
}

export async function measureOverhead() {
  for await (const [runtime, figures] of inEachRuntime('cases/overhead.js')) {
    const fastestPeer = Math.min(figures.ofetch, figures.wretch, figures.ky)
    printFigures(`One JSON GET with no I/O, ${runtime}`, 'µs', figures)
    printRatio('the core to the fastest peer', figures.core / fastestPeer, { atMost: 1.2 })
    printRatio('the full client to it', figures.fetchcoil / fastestPeer, {
      atMost: FULL_CLIENT_TARGETS[runtime],
    })
  }
}

export async function measureThroughput() {
  const { requests, chunks } = await againstOrigin(pathOf('cases/throughput.js'))
  const { bare, fetchcoil, ...peers } = requests
  printFigures('A loopback server, 32 requests at a time, Node', 'requests a second', requests)
  printRatio('to bare', fetchcoil / bare, { atLeast: 0.9 })
  for (const [name, rate] of Object.entries(peers)) printRatio(`to ${name}`, fetchcoil / rate, { atLeast: 1 })
  printFigures('The chunks of 64 MiB from a loopback server, Node', 'ms', chunks)
  printRatio('speed to bare', chunks.bare / chunks.fetchcoil, { atLeast: 0.9 })
}

export async function measureStreams() {
  for await (const [runtime, { events, relay, chunks }] of inEachRuntime('cases/streams.js')) {
    printFigures(`200,000 server-sent events, ${runtime}`, 'ms', events)
    printRatio('speed to piped', events.piped / events.fetchcoil, { atLeast: runtime === 'Deno' ? 1.2 : 2 })
    printFigures(`The same events relayed by streamThrough, ${runtime}`, 'ms', relay)
    printRatio('speed to piped', relay.piped / relay.fetchcoil, { atLeast: 1 })
    printFigures(`50,000 chunks with no I/O, ${runtime}`, 'ms', chunks)
    printRatio('speed to bare', chunks.bare / chunks.fetchcoil, { atLeast: 0.9 })
  }
}

export async function measureLoad() {
  const { heap, withoutSignal, ...left } = await againstOrigin('--expose-gc', pathOf('cases/load.js'))
  const stages = Object.fromEntries(heap.map((size, index) => [`${(index + 1) * 20},000:`, size]))
  printFigures('The heap over 100,000 mixed calls, Node', 'MiB', {
    ...stages,
    'with their signal dropped:': withoutSignal,
  })
  console.log(
    `  left over: ${Object.entries(left)
      .map(([name, count]) => `${count} ${name}`)
      .join(', ')}`,
  )
}
