import { once } from 'node:events'
import { join } from 'node:path'
import cors from 'cors'
import express from 'express'
import { binary } from '../package/consumer.js'
import { startWorker } from '../runtimes/launch.js'
import { expect, test } from './fixtures.js'

async function listen(app) {
  const server = app.listen(0, '127.0.0.1')
  await once(server, 'listening')
  const close = () => server.listening && once(server.close(), 'close', server.closeAllConnections())
  return { url: `http://127.0.0.1:${server.address().port}`, close }
}

test("an app shows its user's data offline after the token was renewed, and never another's", async ({
  follow,
  project,
  engine,
}) => {
  const todos = ({ headers }, response) =>
    response.set('cache-control', 'no-store').json([{ title: `Call ${headers.authorization}` }])
  const api = await listen(express().use(cors()).get('/todos', todos))
  await follow('An API on another origin, offline', 'vite')
  await project.write('index.html', '<body><script type="module" src="/main.ts"></script>')
  await project.run('env', `VITE_API_URL=${api.url}/`, binary('vite'), 'build')
  const host = await listen(express().use(express.static(join(project.folder, 'dist'))))
  try {
    const { page } = await engine.newTab(host.url)
    const shows = (text) => expect.poll(() => page.innerText('body')).toBe(text)
    async function visitAs(userId, token) {
      await page.evaluate((session) => Object.assign(localStorage, session), { userId, token })
      await page.reload()
    }
    await shows('Please sign in')
    await visitAs('7', 'ada')
    await shows('Call Bearer ada')

    await Promise.all([api.close(), host.close()])
    await visitAs('7', 'renewed')
    await shows('Call Bearer ada')
    await visitAs('8', 'bob')
    await shows('Not available offline')
  } finally {
    await Promise.all([api.close(), host.close()])
  }
})

test('a GraphQL query is stored by its body, an answer with errors is not, and a mutation drops it', async ({
  follow,
  project,
  serve,
}) => {
  await follow('GraphQL')
  const site = await serve(({ body }, response, count) => {
    const { query, variables } = JSON.parse(body)
    const answer =
      query === 'broken'
        ? { data: null, errors: [{ message: `No ${count}` }] }
        : { data: `${variables?.id} ${count}` }
    response.writeHead(200, { 'content-type': 'application/json' }).end(JSON.stringify(answer))
  })
  await project.write(
    'main.js',
    `import { mutate, query } from './graphql.ts'
    const seen = []
    for (const id of [1, 2, 1]) seen.push(await query('user', { id }))
    for (const _ of [1, 2]) seen.push(await query('broken').catch(({ message }) => message))
    await mutate('rename', { id: 1 })
    seen.push(await query('user', { id: 1 }))
    console.log(JSON.stringify(seen))`,
  )
  const seen = JSON.parse(await project.run('env', `API_URL=${site.url}`, binary('tsx'), 'main.js'))
  expect(seen).toEqual(['1 1', '2 2', '1 1', 'No 3', 'No 4', '1 6'])
})

test("a Worker asks a third party's API once for all visitors, and outlasts it", async ({
  follow,
  project,
  serve,
}) => {
  await follow("A third party's API at the edge")
  const site = await serve(({ url }, response, count) => {
    const headers = { 'content-type': 'application/json', 'cache-control': 'no-store', 'set-cookie': 'a=1' }
    response.writeHead(url.endsWith('Nowhere') ? 404 : 200, headers).end(JSON.stringify({ count }))
  })
  const worker = await startWorker(join(project.folder, 'worker.ts'), {
    bindings: { API_URL: site.url, API_KEY: 'key' },
  })
  async function ask(city, visitor) {
    const response = await fetch(`${worker.url}/?city=${city}`, { headers: { cookie: `id=${visitor}` } })
    return [response.status, await response.text(), response.headers.get('set-cookie')]
  }
  try {
    expect(await ask('Oslo', 1)).toEqual([200, '{"count":1}', null])
    const kv = await worker.miniflare.getKVNamespace('CACHE')
    await expect.poll(async () => (await kv.list()).keys).toHaveLength(1)
    expect([await ask('Oslo', 2), await ask('Lima', 2)]).toEqual(
      [1, 2].map((count) => [200, `{"count":${count}}`, null]),
    )
    expect((await ask('Nowhere', 1))[0]).toBe(404)
    expect(site.requests.map(({ headers }) => [headers.authorization, headers.cookie])).toEqual(
      Array(3).fill(['Bearer key', undefined]),
    )
    await site.close()
    expect([(await ask('Oslo', 3))[0], (await ask('Rome', 3))[0]]).toEqual([200, 502])
  } finally {
    await worker.close()
  }
})
