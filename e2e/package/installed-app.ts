import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { expect } from '@playwright/test'
import { startServer } from '../../test/support/server.js'

const APP = `
import { readFileSync } from 'node:fs'
import { cache, createClient, retry } from 'fetchcoil'
import { createClient as createCoreClient } from 'fetchcoil/core'
import 'fetchcoil/astro'
import 'fetchcoil/nuxt'
import 'fetchcoil/register'
import 'fetchcoil/stores'
import 'fetchcoil/testing'
import 'fetchcoil/vite'

const api = createClient({ baseUrl: process.argv[2], use: [cache(), retry({ interval: 0 })] })
const answers = [await api.get('a').json(), await api.get('a').json(), await createCoreClient()(process.argv[2]).json()]
const hasWorker = readFileSync(new URL(import.meta.resolve('fetchcoil/worker.js')), 'utf8').includes('addEventListener')
console.log(JSON.stringify({ answers, hasWorker }))
`

export async function expectToWork(project, source) {
  await project.run('npm', 'install', '--prefer-offline', '--no-audit', source)
  await project.write('app.js', APP)
  const server = await startServer((_request, response, count) =>
    response.writeHead(count === 1 ? 503 : 200, { 'cache-control': 'max-age=600' }).end(`${count}`),
  )
  const printed = await project.run('node', 'app.js', server.url).finally(server.close)
  expect(JSON.parse(printed)).toEqual({ answers: [2, 2, 3], hasWorker: true })
  const installed = (path) => readFile(join(project.folder, 'node_modules/fetchcoil/dist/src', path), 'utf8')
  expect(await installed('index.d.ts')).toContain('createClient')
  expect(await installed('client/create-client.js.map')).toContain('sourcesContent')
}
