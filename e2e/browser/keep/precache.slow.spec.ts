import { keepIn, keptIn } from '../../support/keep.js'
import { appFiles, expect, expectDeploys, test, titleOf } from '../../support/precache.js'

test('a kept article goes before the shell, and outlasts a deploy', async ({ host, publish, visit }) => {
  await publish(appFiles('one'))
  const tab = await visit()
  host.routes['/article'] = (_request, response) =>
    response
      .writeHead(200, { 'content-type': 'text/html', 'cache-control': 'no-store' })
      .end('<title>Article</title>')
  expect(await keepIn(tab, '/article')).toBe('kept')
  await publish(appFiles('two'))
  await tab.evaluate(() => worker.checkForDeploy())
  await expectDeploys(tab, 1)
  expect(await keptIn(tab)).toEqual(['/article'])
  host.isOffline = true
  await tab.goto(`${host.url}/article`)
  expect(await titleOf(tab)).toBe('Article')
})
