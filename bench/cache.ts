import { startRedis } from '../e2e/redis/redis-server.js'
import { startServer } from '../test/support/server.js'
import { printFigures, printRatio } from './report.js'
import { pathOf, runScript } from './runtimes.js'

export async function measureCacheHits() {
  const figures = await runScript(process.execPath, pathOf('cases/cache-hits.js'))
  printFigures('Hits of 1 kB of JSON from a memory store, Node', 'hits a second', figures)
  for (const name of ['undici fetch()', 'undici request()']) {
    printRatio(`to ${name}`, figures.fetchcoil / figures[name], { atLeast: 1 })
  }
}

export async function measureCacheRules() {
  const { 'no rules': plain, ...ruled } = await runScript(process.execPath, pathOf('cases/cache-rules.js'))
  printFigures('A hit of 1 kB of JSON from a memory store, Node', 'µs', { 'no rules': plain, ...ruled })
  for (const [name, time] of Object.entries(ruled))
    printRatio(`${name}, to none`, time / plain, { atMost: 1.1 })
}

export async function measureCacheCopies() {
  const file = Buffer.alloc(9 * 2 ** 20)
  const origin = await startServer((_, response) =>
    response.writeHead(200, { 'cache-control': 'max-age=600' }).end(file),
  )
  const peakWith = (hasCache) =>
    runScript(process.execPath, pathOf('cases/cache-copies.js'), origin.url, `${hasCache}`)
  try {
    const peaks = { 'with cache()': await peakWith(true), without: await peakWith(false) }
    printFigures('100 cacheable downloads of 9 MiB at once: peak RSS', 'MiB', peaks)
  } finally {
    await origin.close()
  }
}

export async function measureCacheScale() {
  const servers = await Promise.all([startRedis(), startRedis()])
  const run = runScript(
    process.execPath,
    pathOf('cases/cache-scale.js'),
    ...servers.map(({ port }) => `${port}`),
  )
  const figures = await run.finally(() => Promise.all(servers.map((server) => server.close())))
  for (const [title, { few, many }] of Object.entries(figures)) {
    printFigures(`One ${title}`, 'µs', { '1,000 entries': few, '10,000 entries': many })
    printRatio('at ten times the entries', many / few, { atMost: 1.2 })
  }
}
