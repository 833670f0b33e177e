import { execFileSync, spawnSync } from 'node:child_process'
import { mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { bundle } from './bundle.js'

const COMMITS = { '0.1.0': 'c44bd3e', '0.2.0': 'ef826e4' }
const ROOT = fileURLToPath(new URL('../../', import.meta.url))

export const RELEASES = Object.keys(COMMITS)

/** False in a shallow clone, and in a copy without git's history. */
export function hasReleases() {
  const exists = (commit) => spawnSync('git', ['cat-file', '-e', commit], { cwd: ROOT }).status === 0
  return Object.values(COMMITS).every(exists)
}

const built = {}

/** A release, built from git's history: its drop-in worker, and one module with its client, stores and `register`. */
export function buildRelease(version) {
  built[version] ??= build(COMMITS[version])
  return built[version]
}

async function build(commit) {
  const folder = mkdtempSync(join(tmpdir(), 'fetchcoil-release-'))
  const source = (path) => JSON.stringify(join(folder, path))
  try {
    const input = execFileSync('git', ['archive', commit, 'src', 'sw'], { cwd: ROOT, maxBuffer: 2 ** 24 })
    execFileSync('tar', ['-x'], { cwd: folder, input })
    symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'))
    const worker = await bundle(`import ${source('sw/worker.ts')}`, 'iife')
    const entries = ['src/index.ts', 'src/stores/index.ts', 'src/register/index.ts']
    const library = await bundle(entries.map((path) => `export * from ${source(path)}`).join('\n'))
    const precache = commit !== COMMITS['0.1.0'] && (await loadPrecache(folder, worker.code))
    return { worker: worker.code, library: library.code, precache }
  } finally {
    rmSync(folder, { recursive: true })
  }
}

/** What writes that release's precaching worker into a site's folder. */
async function loadPrecache(folder, script) {
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }')
  const { writePrecachingWorker } = await import(join(folder, 'src/build/worker-file.ts'))
  const { resolvePrecacheOptions } = await import(join(folder, 'src/build/manifest/options.ts'))
  const file = { name: 'fetchcoil-worker.js', script }
  return (site) => writePrecachingWorker({ folder: site, base: '' }, file, resolvePrecacheOptions({}))
}
