import { expect, test } from '@playwright/test'
import { bundle } from '../support/bundle.js'
import { readWorker } from '../support/site.js'
import { measureSizes } from '../support/sizes.js'

// Bytes, minified and gzipped. What an app does not import must not count.
const CEILINGS = { core: 10_000, client: 18_000, stack: 30_000, worker: 40_000 }

test('no import has grown past its ceiling', async () => {
  const sizes = await measureSizes()
  for (const [name, ceiling] of Object.entries(CEILINGS))
    expect(sizes[name], name).toBeLessThanOrEqual(ceiling)
})

for (const entry of [
  'fetchcoil',
  'fetchcoil/core',
  'fetchcoil/stores',
  'fetchcoil/register',
  'fetchcoil/testing',
]) {
  test(`what an app does not use of ${entry} leaves no code`, async () => {
    expect((await bundle(`import * as unused from '${entry}'`)).code.trim()).toBe('')
  })
}

test('createClient brings no interceptor, stream or cache along', async () => {
  const { modules } = await bundle("export { createClient } from 'fetchcoil'")
  const included = Object.keys(modules).filter((id) => modules[id].renderedLength > 0)
  expect(included.filter((id) => !/src\/(client|core|http|runtime)\/|entry\.js$/.test(id))).toEqual([])
})

const coreFor = (...conditions) => bundle("export { createClient } from 'fetchcoil/core'", 'es', conditions)

test('the core brings nothing of the full client along', async () => {
  const { modules } = await coreFor('node')
  const included = Object.keys(modules).filter((id) => modules[id].renderedLength > 0)
  expect(included.filter((id) => !/src\/(core|http|runtime)\/|entry\.js$/.test(id))).toEqual([])
})

test("only a browser's bundle of the core leaves out the following of redirects", async () => {
  const follows = async (...conditions) => (await coreFor(...conditions)).code.includes('was redirected')
  expect(await follows('browser')).toBe(false)
  // A bundler for an edge runtime also gives `browser`.
  for (const runtime of ['workerd', 'edge-light', 'deno'])
    expect(await follows(runtime, 'browser'), runtime).toBe(true)
})

test('worker.js is one classic script with nothing of Node in it', async () => {
  expect(await readWorker()).not.toMatch(/process\.env|^import |importScripts/m)
})
