import { launchBrowser } from '../e2e/support/browser.js'
import { libraryFiles, NO_RETRY, openOutbox } from '../e2e/support/outbox.js'
import { startSite } from '../e2e/support/site.js'
import { demand } from './compare.js'
import { printFigures, printRatio } from './report.js'

const FEW = 1000
const MANY = 10_000

/** Runs in the page. Another user is named while the writes are added, so that none is sent before the clock starts. */
async function drainInPage(count) {
  const signIn = (user) => outbox(fetch, { name: 'sign-in', user }).flush()
  await signIn('bob')
  await writes.add('notes', { json: { index: 0 } })
  // The rest are copies, made in one transaction: adding each would take as long as the drain.
  const database = await (await import('idb')).openDB('fetchcoil-outbox')
  const [first] = await database.getAll('writes')
  const transaction = database.transaction(['writes', 'bodies'], 'readwrite')
  for (let index = 1; index < count; index++) {
    const position = first.position + index
    transaction.objectStore('writes').add({ ...first, position, id: crypto.randomUUID() })
    transaction.objectStore('bodies').add(JSON.stringify({ index }), position)
  }
  await transaction.done
  database.close()
  const emptied = new Promise((resolve) => writes.onChange((list) => list.length === 0 && resolve()))
  const start = performance.now()
  await Promise.all([signIn('ada'), emptied])
  return performance.now() - start
}

/** Milliseconds until the listener is given an empty list, in a browser of its own. */
async function timeDrain(count) {
  const site = await startSite((_request, response) => response.writeHead(204).end(), await libraryFiles())
  const browser = await launchBrowser('chromium')
  try {
    const tab = await browser.newTab(site.url)
    await openOutbox(tab, { ...NO_RETRY, user: 'ada' })
    const time = await tab.evaluate(drainInPage, count)
    const isInOrder = site.requests.every(({ body }, index) => JSON.parse(body).index === index)
    demand(site.requests.length === count && isInOrder, 'the writes that arrived')
    return time
  } finally {
    await Promise.all([browser.close(), site.close()])
  }
}

export async function measureOutboxDrain() {
  // The short run comes before and after the long one, so that a machine that speeds up or slows down favours neither.
  const [before, many, after] = [await timeDrain(FEW), await timeDrain(MANY), await timeDrain(FEW)]
  const few = (before + after) / 2
  printFigures('Draining an outbox that has a listener', 's', {
    [`${FEW} writes`]: few / 1000,
    [`${MANY} writes`]: many / 1000,
  })
  printRatio('ten times the writes', many / few, { atMost: 12 })
}
