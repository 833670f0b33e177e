import { mkdir, readFile, writeFile } from 'node:fs/promises'
import { expect, test } from '@playwright/test'
import { pathOf, startScript, startWorker } from './launch.js'
import { ARTICLE, startOrigin } from './origin.js'

const manual = await readFile(pathOf('../../docs/edge.md'), 'utf8')
const [, GATEWAY] = /^## A gateway in ten lines$.*?^```ts\n(.*?)^```/ms.exec(manual)

const ON_DENO = `import gateway from './gateway.ts'
Deno.serve({ hostname: '127.0.0.1', port: 0, onListen: ({ port }) => console.log(String(port)) }, gateway.fetch)`

const RUNTIMES = {
  workerd: (folder) => startWorker(`${folder}/gateway.ts`),
  Deno: (folder) => startScript('Deno', `${folder}/serve.js`),
}

test('the gateway has ten lines', () => {
  expect(GATEWAY.split('\n').filter(Boolean)).toHaveLength(10)
})

for (const [runtime, start] of Object.entries(RUNTIMES)) {
  test(`the manual's gateway forwards a request on ${runtime}, less what a visitor must not decide`, async () => {
    const origin = await startOrigin()
    const folder = test.info().outputDir
    await mkdir(folder, { recursive: true })
    await writeFile(`${folder}/gateway.ts`, GATEWAY.replace('https://api.example.com', origin.url))
    await writeFile(`${folder}/serve.js`, ON_DENO)
    const gateway = await start(folder)
    const ask = (path, init) => fetch(gateway.url + path, init)
    try {
      const own = {
        cookie: 'id=7',
        authorization: 'Bearer mine',
        'x-api-key': 'mine',
        'x-forwarded-host': 'a.test',
      }
      const headers = { ...own, 'content-type': 'text/csv', 'accept-language': 'fi' }
      const echo = await (await ask('/echo/a?b=1', { method: 'PUT', headers, body: 'sent' })).json()
      expect(echo).toEqual({ method: 'PUT', url: '/echo/a?b=1', body: 'sent' })
      const arrived = origin.requests[0].headers
      expect(arrived).toMatchObject({
        'content-type': 'text/csv',
        'accept-language': 'fi',
        'content-length': '4',
      })
      expect(Object.keys(own).filter((name) => name in arrived)).toEqual([])

      const streamed = { method: 'POST', body: ReadableStream.from([Buffer.from('chunks')]), duplex: 'half' }
      expect(await (await ask('/echo', streamed)).json()).toMatchObject({ body: 'chunks' })

      const reload = { headers: { 'cache-control': 'no-cache', pragma: 'no-cache', ...own } }
      for (const init of [{}, reload, { headers: { 'cache-control': 'no-store' } }])
        expect(await (await ask('/fresh', init)).text()).toBe('v1')

      for (const _ of ['miss', 'hit']) expect(await (await ask('/gzip')).text()).toBe(ARTICLE)
      expect(await (await ask('/lines')).text()).toBe('{"n":"é"}\n{"n":2}\n')
      expect((await ask('/busy')).status).toBe(200)
      expect((await ask('/moved', { redirect: 'manual' })).status).toBe(302)
      await ask('//echo/path')
      expect(origin.requests.at(-1).url).toBe('//echo/path')
    } finally {
      await Promise.all([gateway.close(), origin.close()])
    }
  })
}
