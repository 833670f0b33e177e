import { execFile } from 'node:child_process'
import { mkdtemp, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { launchBrowser } from '../e2e/support/browser.js'
import { bundle } from '../e2e/support/bundle.js'
import { startSite } from '../e2e/support/site.js'

export const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url))

/** Runs a script in a process of its own, and gives the JSON that it printed. */
export async function runScript(command, ...args) {
  const env = { ...process.env, DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1', NO_COLOR: '1' }
  return JSON.parse((await promisify(execFile)(command, args, { env })).stdout)
}

async function inProcess(code, ...command) {
  const folder = await mkdtemp(join(tmpdir(), 'fetchcoil-bench-'))
  const file = join(folder, 'case.mjs')
  await writeFile(file, `${code}\nconsole.log(JSON.stringify(await measureCase()))`)
  return runScript(...command, file).finally(() => rm(folder, { recursive: true }))
}

async function inChromium(code) {
  const [site, browser] = await Promise.all([
    startSite(undefined, { '/case.js': code }),
    launchBrowser('chromium'),
  ])
  try {
    return await (await browser.newTab(`${site.url}/`)).evaluate(() =>
      import('/case.js').then(() => measureCase()),
    )
  } finally {
    await Promise.all([site.close(), browser.close()])
  }
}

const RUNTIMES = {
  Node: (code) => inProcess(code, process.execPath),
  Deno: (code) => inProcess(code, pathOf('../node_modules/.bin/deno'), 'run', '--no-lock'),
  Chromium: inChromium,
}

/** Bundles a module as an app would, and yields what its `measure()` gives in each runtime. */
export async function* inEachRuntime(file) {
  const entry = `import { measure } from ${JSON.stringify(pathOf(file))}; globalThis.measureCase = measure`
  for (const [name, run] of Object.entries(RUNTIMES)) {
    // `worker` gives the core its steps for a server, and the peers their builds that need no Node module.
    const conditions = name === 'Chromium' ? undefined : ['worker', 'browser', 'module']
    yield [name, await run((await bundle(entry, 'es', conditions)).code)]
  }
}
