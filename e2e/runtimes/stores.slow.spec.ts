import { readFile } from 'node:fs/promises'
import { expect, test } from '@playwright/test'
import { memoryStore } from 'fetchcoil'
import { storeContract } from 'fetchcoil/testing'
import { pathOf, runScript, startWorker } from './launch.js'
import { startOrigin } from './origin.js'

const fixture = await readFile(pathOf('../../test/stores/key-value/entry-v1.bin'))

function expectAllPassed(outcomes) {
  expect(Object.keys(outcomes).length).toBeGreaterThan(storeContract(memoryStore, ['clear']).length)
  for (const [name, outcome] of Object.entries(outcomes)) expect.soft(outcome, name).toBe('passed')
}

const ON_WORKERD = {
  kvStore: '/kv',
  'cacheApiStore()': '/named-cache',
  'cacheApiStore(caches.default)': '/default-cache',
}

for (const [store, path] of Object.entries(ON_WORKERD)) {
  test(`${store} keeps the contract and its own promises on workerd`, async () => {
    const origin = await startOrigin()
    const worker = await startWorker('inside/stores-worker.js', { bindings: { ORIGIN: origin.url } })
    try {
      expectAllPassed(await (await fetch(worker.url + path, { method: 'POST', body: fixture })).json())
    } finally {
      await Promise.all([worker.close(), origin.close()])
    }
  })
}

test('cacheApiStore() keeps the contract and its own promises on Deno', async () => {
  const origin = await startOrigin()
  const run = runScript('Deno', 'inside/stores-deno.js', origin.url, fixture.toString('base64'))
  expectAllPassed(await run.finally(origin.close))
})
