import { expect, test } from '@playwright/test'
import { bundle } from '../support/bundle.js'
import { readWorker } from '../support/site.js'
import { measureSizes } from '../support/sizes.js'

// Bytes, minified and gzipped, each just above the size. What an app does not import must not count.
const CEILINGS = { core: 16_600, stack: 27_200, worker: 36_500 }

test('no import has grown past its ceiling', async () => {
  const sizes = await measureSizes()
  for (const [name, ceiling] of Object.entries(CEILINGS))
    expect(sizes[name], name).toBeLessThanOrEqual(ceiling)
})

for (const entry of ['fetchcoil', 'fetchcoil/stores', 'fetchcoil/register', 'fetchcoil/testing']) {
  test(`what an app does not use of ${entry} leaves no code`, async () => {
    expect((await bundle(`import * as unused from '${entry}'`)).code.trim()).toBe('')
  })
}

test('createClient brings no interceptor, stream or cache along', async () => {
  const { modules } = await bundle("export { createClient } from 'fetchcoil'")
  const included = Object.keys(modules).filter((id) => modules[id].renderedLength > 0)
  expect(included.filter((id) => !/src\/(client|http|runtime)\/|entry\.js$/.test(id))).toEqual([])
})

test('worker.js is one classic script with nothing of Node in it', async () => {
  expect(await readWorker()).not.toMatch(/process\.env|^import |importScripts/m)
})
