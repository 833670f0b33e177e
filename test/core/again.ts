// Runs tests of the package again, with the core's client in place of the full one.
import { readFileSync } from 'node:fs'
import { beforeEach, describe, vi } from 'vitest'

vi.mock('fetchcoil', async (importOriginal) => ({
  ...(await importOriginal()),
  createClient: (await import('fetchcoil/core')).createClient,
}))

const makesClient = (path) =>
  /createClient|harness/.test(readFileSync(new URL(path, import.meta.url), 'utf8'))

/** `files` is what `import.meta.glob` gives. `beyondCore` has a part of the name of each test that uses what the core lacks. */
export function runOnCore(files, beyondCore = []) {
  beforeEach(({ task, skip }) => {
    if (beyondCore.some((part) => task.name.includes(part))) skip()
  })
  for (const [path, load] of Object.entries(files)) if (makesClient(path)) describe(path, () => load())
}
