// Pages that a server draws, beside a stored build.
import { setTimeout as sleep } from 'node:timers/promises'
import { show } from '../../support/pages.js'
import { appFiles, becomeVisible, buildCaches, expect, expectDeploys, test } from '../../support/precache.js'

const register = { rules: [{ match: '/drawn', ttl: 0 }], storeVisited: true, offlinePage: '/offline.html' }
const HTML = { 'content-type': 'text/html', 'cache-control': 'no-store' }

/** Deploys a build with no shell, whose server draws `/drawn` and `/other` with the scripts of that build. */
async function deploy(publish, host, version) {
  const { 'index.html': page, ...files } = await appFiles(version, { register })
  await publish({ ...files, 'offline.html': page.replace('App', 'Offline') }, ['--no-shell'])
  for (const path of ['/drawn', '/other']) {
    host.routes[path] = async (_request, response) => {
      await sleep(host.delay ?? 0)
      response.writeHead(200, HTML).end(page.replace('App', `Drawn by ${host.author ?? version}`))
    }
  }
}

async function visitAsAda(visit) {
  const tab = await visit('/drawn')
  expect(await tab.evaluate(() => worker.setUser('ada').then(() => worker.ready))).toBe(true)
  return tab
}

test("a stored page opens with its build's files, and not once a deploy has taken them", async ({
  publish,
  host,
  visit,
}) => {
  await deploy(publish, host, 'one')
  const tab = await visitAsAda(visit)
  // The page, and none of the build's files a second time.
  expect((await tab.evaluate(() => worker.stats())).entries).toBe(1)
  host.isOffline = true
  await tab.reload()
  await expect.poll(() => tab.evaluate(() => window.version)).toBe('one')
  await tab.evaluate(() => registering)

  host.isOffline = false
  await deploy(publish, host, 'two')
  await becomeVisible(tab)
  await expectDeploys(tab, 1)
  await tab.goto(`${host.url}/other`)
  await expect.poll(async () => (await becomeVisible(tab)) && (await buildCaches(tab)).length).toBe(1)
  host.isOffline = true
  expect(await show(tab, '/drawn')).toBe('Offline')
  // The offline page needs its files too.
  expect(await tab.evaluate(() => frames[0].version)).toBe('two')
})

test('a slow server decides, for a stored page too, and a silent one does not', async ({
  publish,
  host,
  visit,
}) => {
  await deploy(publish, host, 'one')
  const tab = await visitAsAda(visit)
  const open = (path) =>
    tab.evaluate(async (src) => {
      const frame = document.body.appendChild(Object.assign(document.createElement('iframe'), { src }))
      await new Promise((resolve) => (frame.onload = resolve))
      return frame.contentDocument.title
    }, path)
  Object.assign(host, { delay: 4000, author: 'a slow server' })
  expect(await Promise.all(['/drawn', '/other'].map(open))).toEqual(Array(2).fill('Drawn by a slow server'))
  host.isSilent = true
  expect(await Promise.all(['/drawn', '/other'].map(open))).toEqual(['Drawn by a slow server', 'Offline'])
})
