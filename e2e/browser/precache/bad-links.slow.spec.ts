import { setTimeout as sleep } from 'node:timers/promises'
import {
  allOf,
  appFiles,
  expect,
  expectDeploys,
  settle,
  test,
  titleOf,
  versionsIn,
} from '../../support/precache.js'
import { fetchIn, signIn } from '../../support/worker.js'

const impatient = (version = 'one') => appFiles(version, { register: { networkTimeout: 1000 } })
const sendPage = (response, title, status = 200) =>
  response
    .writeHead(status, { 'content-type': 'text/html', 'cache-control': 'no-store' })
    .end(`<title>${title}</title>`)

test('on a silent link, a stored file answers whatever the request adds to it', async ({
  host,
  publish,
  visit,
}) => {
  await publish({ ...(await impatient()), 'shop/__data.json': '"data"', 'shop.txt': 'payload' })
  const tab = await visit()
  host.isSilent = true
  const answers = await Promise.all([
    fetchIn(tab, '/shop/__data.json?x-sveltekit-invalidated=01'),
    fetchIn(tab, '/shop.txt?_rsc=1a2b', { headers: { rsc: '1' } }),
    fetchIn(tab, '/data.json', { headers: { 'cache-control': 'no-cache' } }),
    fetchIn(tab, '/about.html', { method: 'HEAD' }),
    fetchIn(tab, '/about'),
  ])
  expect(answers).toMatchObject([
    { text: '"data"' },
    { text: 'payload' },
    { text: '"one"' },
    { status: 200, text: '' },
    { text: expect.stringContaining('about us') },
  ])
  await tab.goto(`${host.url}/users/ada.lee`)
  expect(await versionsIn(tab)).toEqual(allOf('one'))
})

test('a slow page gets its time while the host answers, unless the build has that very page', async ({
  host,
  publish,
  visit,
}) => {
  await publish(impatient())
  const tab = await visit()
  const titles = {
    '/callback?code=1': 'Server',
    '/?code=1': 'Server',
    '/about?code=1': 'Server',
    '/docs/': 'Docs',
  }
  for (const [url, title] of Object.entries(titles)) {
    host.routes[url.split('?')[0]] = (_request, response) =>
      sleep(2500).then(() => sendPage(response, 'Server'))
    await tab.goto(host.url + url)
    expect(await titleOf(tab), url).toBe(title)
  }
})

test('a page that never comes gives way to the shell in the end', async ({
  engine,
  host,
  publish,
  visit,
}) => {
  test.skip(engine.name !== 'chromium', 'it takes 30 s, and rests on nothing that differs between engines')
  await publish(impatient())
  const tab = await visit()
  host.routes['/stuck'] = () => {}
  await tab.page.goto(`${host.url}/stuck`, { timeout: 60_000 })
  expect(await versionsIn(tab)).toEqual(allOf('one'))
})

test("under staleIfError, the stored app answers in place of a proxy's error", async ({
  newHost,
  publish,
  visit,
}) => {
  for (const [register, title, status] of [
    [{ staleIfError: 60_000 }, 'App', 200],
    [{}, 'Bad gateway', 502],
  ]) {
    const host = await newHost()
    await publish(appFiles('one', { register }), [], host)
    const tab = await visit('/', host)
    for (const path of ['/deep', '/data.json'])
      host.routes[path] = (_request, response) => sendPage(response, 'Bad gateway', 502)
    host.routes['/gone'] = (_request, response) => sendPage(response, 'Not found', 404)
    expect((await fetchIn(tab, '/data.json?t=1')).status).toBe(status)
    for (const [path, expected] of [
      ['/deep', title],
      ['/gone', 'Not found'],
    ]) {
      await tab.goto(host.url + path)
      expect(await titleOf(tab)).toBe(expected)
    }
  }
})

for (const [kind, method, user] of [
  ['read', 'GET'],
  ["user's read", 'GET', 'ada'],
  ['write', 'POST'],
]) {
  test(`a tab whose ${kind} is a long poll is told of a deploy, and loses no answer`, async ({
    engine,
    host,
    publish,
    visit,
  }) => {
    // A write cannot be made again, so the old worker stays, and only the network has the new page.
    const makesWay = method === 'GET' && !(user && engine.name === 'webkit')
    const flags = makesWay ? ['--instant'] : []
    const polls = []
    host.routes['/poll'] = (_request, response) => void polls.push(response)
    await publish(appFiles('one'), flags)
    const tab = await visit()
    await settle(tab)
    if (user) await signIn(tab, user)
    await tab.evaluate((method) => {
      window.polling = fetch('/poll', { method, body: method === 'POST' ? 'wait' : undefined }).then(
        (response) => response.text(),
      )
    }, method)
    await expect.poll(() => polls.length).toBe(1)
    await publish(appFiles('two'), flags)
    await tab.evaluate(() => worker.checkForDeploy())
    await expectDeploys(tab, 1)
    expect([await versionsIn(tab), await versionsIn(await visit())]).toEqual([allOf('one'), allOf('two')])
    for (const response of polls) response.end('news')
    expect(await tab.evaluate(() => polling)).toBe('news')
    if (method === 'POST') expect(polls).toHaveLength(1)
    await settle(tab)
    expect(await tab.evaluate(() => deploys)).toBe(1)
  })
}
