import { execFile, spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { Miniflare } from 'miniflare'
import { build } from 'vite'

export const pathOf = (path) => fileURLToPath(new URL(path, import.meta.url))

export const DENO = pathOf('../../node_modules/.bin/deno')
export const DENO_RUN = ['run', '--allow-net=127.0.0.1', '--no-prompt', '--no-remote', '--no-lock']
export const QUIET = { NO_COLOR: '1', DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1' }

const COMMANDS = {
  Deno: [DENO, ...DENO_RUN],
  Bun: [pathOf('../../node_modules/.bin/bun'), '--no-install'],
  Node: [process.execPath],
}

/** Runs a script to its end, and gives the JSON that it printed. Deno keeps its Cache API in the temporary folder. */
export async function runScript(runtime, script, ...args) {
  const [command, ...flags] = COMMANDS[runtime]
  const folder = await mkdtemp(join(tmpdir(), 'fetchcoil-runtime-'))
  const env = { ...process.env, ...QUIET, TMPDIR: folder, DENO_DIR: folder }
  try {
    const options = { env, timeout: 60_000 }
    return JSON.parse(
      (await promisify(execFile)(command, [...flags, pathOf(script), ...args], options)).stdout,
    )
  } finally {
    await rm(folder, { recursive: true, force: true })
  }
}

/** Starts a script that serves on loopback and prints its port. */
export async function startScript(runtime, script, ...args) {
  const [command, ...flags] = COMMANDS[runtime]
  const options = {
    env: { ...process.env, ...QUIET, FORCE_COLOR: '0' },
    stdio: ['ignore', 'pipe', 'inherit'],
  }
  const child = spawn(command, [...flags, pathOf(script), ...args], options)
  const exited = once(child, 'exit')
  const [port] = await once(child.stdout, 'data')
  return { url: `http://127.0.0.1:${Number(port)}`, close: () => child.kill() && exited }
}

/** One module, in which `fetchcoil` is the built package, as a Worker's own build would make it. */
async function bundle(script) {
  const [{ output }] = await build({
    configFile: false,
    logLevel: 'warn',
    resolve: { conditions: ['workerd', 'worker', 'browser', 'module'] },
    build: {
      write: false,
      minify: false,
      target: 'es2022',
      lib: { entry: pathOf(script), formats: ['es'] },
      rolldownOptions: { external: [/^(cloudflare|node):/] },
    },
  })
  return output[0].code
}

/** Starts workerd without Node compatibility. `url` reaches the Worker with none of Miniflare's own in between. */
export async function startWorker(script, options = {}, ...others) {
  const common = { modules: true, compatibilityDate: '2026-04-01' }
  const main = { script: await bundle(script), kvNamespaces: ['CACHE'], ...options }
  const log = []
  const miniflare = new Miniflare({
    cf: false,
    host: '127.0.0.1',
    handleRuntimeStdio(...streams) {
      for (const stream of streams) stream.on('data', (text) => log.push(text))
    },
    workers: [{ ...main, unsafeDirectSockets: [{ host: '127.0.0.1' }] }, ...others].map((worker) => ({
      ...common,
      ...worker,
    })),
  })
  const { origin: url } = await miniflare.unsafeGetDirectURL()
  return { url, miniflare, log: () => log.join(''), close: () => miniflare.dispose() }
}
