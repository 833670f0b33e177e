import { readFile, writeFile } from 'node:fs/promises'
import { expect, test } from '@playwright/test'
import { startServer } from '../../test/support/server.js'
import { pathOf, startWorker } from './launch.js'

const readme = await readFile(pathOf('../../README.md'), 'utf8')
const [, SAMPLE] = /^\*\*\[A cache at the edge\].*?^```ts\n(.*?)^```/ms.exec(readme)

test("the README's Worker asks an API that says no-store only once", async () => {
  const origin = await startServer((_request, response) =>
    response.writeHead(200, { 'cache-control': 'no-store' }).end('1.08'),
  )
  const script = test.info().outputPath('worker.ts')
  await writeFile(script, SAMPLE.replace('https://api.example.com', origin.url))
  const worker = await startWorker(script)
  try {
    for (const _ of ['miss', 'hit']) expect(await (await fetch(worker.url)).text()).toBe('1.08')
    expect(origin.requests.map(({ url }) => url)).toEqual(['/rates'])
  } finally {
    await Promise.all([worker.close(), origin.close()])
  }
})
