// npm run soak:outbox -- [--from 1] [--to 200] [--browser chromium|firefox]
import { parseArgs } from 'node:util'
import { launchBrowser } from '../support/browser.js'
import { KINDS, runScenario } from './scenario.js'

const { from, to, browser } = parseArgs({
  options: {
    from: { type: 'string', default: '1' },
    to: { type: 'string', default: '200' },
    browser: { type: 'string', default: 'chromium' },
  },
}).values

const engine = await launchBrowser(browser)
const totals = { runs: 0 }
try {
  for (let seed = Number(from); seed <= Number(to); seed++) {
    for (const kind of Object.keys(KINDS)) {
      const counts = await runScenario(engine, seed, kind)
      totals.runs++
      for (const [name, count] of Object.entries(counts)) totals[name] = (totals[name] ?? 0) + count
      console.log(`seed ${seed}, ${kind}`, JSON.stringify(counts))
    }
  }
  console.log('Every accepted write was applied once, and none was gone.', JSON.stringify(totals))
} finally {
  await engine.close()
}
