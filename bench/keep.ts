import { randomBytes } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { pipeline } from 'node:stream/promises'
import { launchBrowser } from '../e2e/support/browser.js'
import { startSite } from '../e2e/support/site.js'
import { register } from '../e2e/support/worker.js'

const MIB = 2 ** 20
const BLOCK = randomBytes(MIB)

/** A GET sends as many MiB as its path says. */
function answer({ url }, response) {
  const blocks = Array(Number(url.slice(1))).fill(BLOCK)
  response.writeHead(200, { 'content-length': blocks.length * MIB })
  pipeline(blocks, response).catch(() => {})
}

/** MiB that the processes hold and no file backs, as Linux counts it. */
function heldBy(processes) {
  const kibOf = ({ id }) => {
    try {
      const fields = readFileSync(`/proc/${id}/status`, 'utf8').matchAll(/^Rss(?:Anon|Shmem):\s*(\d+)/gm)
      return [...fields].reduce((sum, [, kib]) => sum + Number(kib), 0)
    } catch {
      // It has ended.
      return 0
    }
  }
  return processes.reduce((sum, each) => sum + kibOf(each), 0) / 1024
}

/** Prints what keeping a large file costs all of Chromium's processes together. */
export async function measureKeep(sizes = [100, 500]) {
  console.log("keep() in Chromium: peak growth of its processes' memory (target: under 150 MiB)")
  for (const size of sizes) {
    const [browser, site] = await Promise.all([launchBrowser('chromium'), startSite(answer)])
    let timer
    try {
      const tab = await browser.newTab(`${site.url}/`)
      await register(tab)
      await tab.evaluate(() => worker.keep('/1'))
      const session = await tab.page.context().browser().newBrowserCDPSession()
      const { processInfo } = await session.send('SystemInfo.getProcessInfo')
      const before = heldBy(processInfo)
      let peak = before
      timer = setInterval(() => {
        peak = Math.max(peak, heldBy(processInfo))
      }, 20)
      const startedAt = performance.now()
      const kept = await tab.evaluate((url) => worker.keep(url).then(worker.kept), `/${size}`)
      const seconds = (performance.now() - startedAt) / 1000
      if (kept.at(-1).bytes !== size * MIB) throw new Error('The file was not kept whole')
      console.log(`  ${size} MiB: ${(peak - before).toFixed(0)} MiB, in ${seconds.toFixed(1)} s`)
    } finally {
      clearInterval(timer)
      await Promise.all([browser.close(), site.close()])
    }
  }
}
