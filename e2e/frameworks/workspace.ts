import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { chmod, mkdir, mkdtemp, rm, symlink, writeFile } from 'node:fs/promises'
import { delimiter, dirname, join } from 'node:path'
import { expect } from '@playwright/test'
import { findNode24, PACKAGES } from '../../.ci/frameworks.js'
import manifest from '../../package.json' with { type: 'json' }
import { reservePort } from '../../test/support/ports.js'
import { ROOT, run } from '../package/consumer.js'

const SECTIONS = readFileSync(join(ROOT, 'docs/frameworks.md'), 'utf8').split(/^## /m)

/** A recipe's `files` and its `build` commands. `edit(path, ...[old, new])` gives a file with those changes. */
function readRecipe(title, options = '{ precache: true }') {
  const section = SECTIONS.find((text) => text.startsWith(`${title}\n`))
  const recipe = { files: {}, build: '' }
  for (const [, language, code] of section.matchAll(/^```(\w+)\n(.*?)^```/gms)) {
    if (language === 'sh') recipe.build += code
    else recipe.files[code.split(/\s/)[1]] = code.replace('{ precache: true }', options)
  }
  const change = (code, [old, replacement]) => {
    expect(code).toContain(old)
    return code.replace(old, replacement)
  }
  return { ...recipe, edit: (path, ...changes) => changes.filter(Boolean).reduce(change, recipe.files[path]) }
}

/** `files` with the worker started as the recipe for a server has it. It names the cookie's user, and sets `window.isReady`. */
function withServersRecipe(files) {
  const [recipe] = Object.values(readRecipe('With a server').files)
  const call = recipe
    .replace(/^.*\n/, '')
    .replace(
      'currentUserId())',
      "document.cookie.split('user=')[1] ?? null).then(async () => (window.isReady = await worker.ready))",
    )
  const start = (_call, url) => call.replace('{', url ? `{ ${url},` : '{')
  const change = (text) => text.replace?.(/registerCacheWorker\((?:\{(.*?)\})?\)/, start) ?? text
  return Object.fromEntries(Object.entries(files).map(([path, text]) => [path, change(text)]))
}

function environment(folder) {
  const node = findNode24()
  if (!node) throw new Error('Node 24 is missing. Run "node .ci/install-frameworks.js".')
  const programs = [join(folder, 'node_modules/.bin'), join(PACKAGES, 'node_modules/.bin'), dirname(node)]
  // A framework acts on much that it finds in the environment, such as the marks of a test runner or a host.
  return {
    PATH: [...programs, process.env.PATH].join(delimiter),
    HOME: process.env.HOME,
    HOST: '127.0.0.1',
    NO_COLOR: '1',
    ASTRO_TELEMETRY_DISABLED: '1',
    ASTRO_DISABLE_UPDATE_CHECK: 'true',
    NEXT_TELEMETRY_DISABLED: '1',
    NUXT_TELEMETRY_DISABLED: '1',
    NG_CLI_ANALYTICS: 'false',
  }
}

/** A project with the packed package in it. It lies under the frameworks' packages, and so finds them. */
export async function openWorkspace(tarball) {
  await mkdir(join(PACKAGES, 'projects'), { recursive: true })
  const folder = await mkdtemp(join(PACKAGES, 'projects/app-'))
  const installed = join(folder, 'node_modules/fetchcoil')
  await mkdir(installed, { recursive: true })
  await run(installed, 'tar', '-xzf', tarball, '--strip-components=1')
  await mkdir(join(folder, 'node_modules/.bin'))
  await chmod(join(installed, manifest.bin.fetchcoil), 0o755)
  await symlink(join(installed, manifest.bin.fetchcoil), join(folder, 'node_modules/.bin/fetchcoil'))
  const running = new Set()

  function start(commands, env) {
    // The programs are on the path, and `npx` would ask the registry for one that is not.
    const script = commands.replace(/^npx /gm, '')
    const options = { cwd: folder, env: { ...environment(folder), ...env }, detached: true }
    const child = spawn('sh', ['-ec', script], { ...options, stdio: ['ignore', 'pipe', 'pipe'] })
    const job = { printed: '', ended: once(child, 'close').finally(() => running.delete(job)) }
    for (const output of [child.stdout, child.stderr]) output.on('data', (text) => (job.printed += text))
    job.stop = async () => {
      if (running.has(job)) process.kill(-child.pid, 'SIGKILL')
      await job.ended
    }
    running.add(job)
    return job
  }

  /** Resolves with what the commands printed, and rejects with it when one fails. */
  async function shell(commands) {
    const job = start(commands)
    const [code] = await job.ended
    if (code !== 0) throw new Error(`${commands}\n${job.printed}`)
    return job.printed
  }

  async function write(files) {
    for (const [path, text] of Object.entries(files)) {
      await mkdir(dirname(join(folder, path)), { recursive: true })
      await writeFile(join(folder, path), typeof text === 'string' ? text : JSON.stringify(text))
    }
  }

  return {
    folder,
    shell,
    write,
    /** Writes one of `APPS` by its recipe, with other `options` for `fetchcoil()` if given. Resolves with its build commands. */
    async writeApp(app, { version = 'one', base = '', cdn = '', hasServer = false, options } = {}) {
      const recipe = readRecipe(app.name, options)
      const own = app.files({ version, base, cdn, hasServer }, recipe)
      const files = { 'package.json': { type: 'module' }, ...recipe.files, ...own }
      await write(hasServer ? withServersRecipe({ ...files, ...app.server.files(base) }) : files)
      return (hasServer && app.server.build) || recipe.build
    },
    /** Starts a server, and waits until it has a page at `path`. Gives its `url`, `port`, what it has `printed`, and `stop()`. */
    async serve(command, path = '/', givenPort?) {
      const port = givenPort ?? (await reservePort())
      const job = Object.assign(start(command(port), { PORT: `${port}` }), {
        url: `http://127.0.0.1:${port}`,
        port,
      })
      const ask = async () => {
        if (!running.has(job)) throw new Error(`${command(port)}\n${job.printed}`)
        const response = await fetch(job.url + path, { headers: { accept: 'text/html' } }).catch(() => {})
        return response?.ok || job.printed
      }
      await expect.poll(ask, { timeout: 120_000, intervals: [200] }).toBe(true)
      return job
    },
    async close() {
      for (const job of running) await job.stop()
      await rm(folder, { recursive: true, force: true, maxRetries: 5 })
    },
  }
}
