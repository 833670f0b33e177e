import { keepIn, keptIn } from '../../support/keep.js'
import { appFiles, expect, expectDeploys, test, titleOf } from '../../support/precache.js'

test('a kept article goes before the shell after a deploy, and a kept copy of the shell does not', async ({
  host,
  publish,
  visit,
}) => {
  const files = await appFiles('one')
  await publish(files)
  const tab = await visit()
  const text = Array.from({ length: 50 }, (_, index) => `word${index}`).join(' ')
  const pages = {
    '/article': '<title>Article</title>',
    '/drawn': files['index.html'].replace('App', 'Drawn') + text,
    '/route': files['index.html'].replace('App', 'Earlier app'),
  }
  for (const [path, page] of Object.entries(pages)) {
    host.routes[path] = (_request, response) =>
      response.writeHead(200, { 'content-type': 'text/html', 'cache-control': 'no-store' }).end(page)
  }
  expect(await keepIn(tab, Object.keys(pages))).toBe('kept')
  await publish(appFiles('two'))
  await tab.evaluate(() => worker.checkForDeploy())
  await expectDeploys(tab, 1)
  expect(await keptIn(tab)).toEqual(Object.keys(pages))
  host.isOffline = true
  const titles = []
  for (const path of Object.keys(pages)) {
    await tab.goto(host.url + path)
    titles.push(await titleOf(tab))
  }
  expect(titles).toEqual(['Article', 'Drawn', 'App'])
})
