import { execFileSync, spawnSync } from 'node:child_process'
import { mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { bundle } from './bundle.js'

const COMMIT = 'ef826e4'
const ROOT = fileURLToPath(new URL('../../', import.meta.url))

/** False in a shallow clone, and in a copy without git's history. */
export function hasPrecacheRelease() {
  return spawnSync('git', ['cat-file', '-e', COMMIT], { cwd: ROOT }).status === 0
}

/** Version 0.2.0, the first with a precache, from git's history: its `register`, and what writes its worker. */
export async function buildPrecacheRelease() {
  const folder = mkdtempSync(join(tmpdir(), 'fetchcoil-precache-release-'))
  const source = (path) => join(folder, path)
  try {
    const archive = ['archive', COMMIT, 'src', 'sw']
    const input = execFileSync('git', archive, { cwd: ROOT, maxBuffer: 2 ** 24 })
    execFileSync('tar', ['-x'], { cwd: folder, input })
    symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'))
    writeFileSync(source('package.json'), '{ "type": "module" }')
    const worker = await bundle(`import ${JSON.stringify(source('sw/worker.ts'))}`, 'iife')
    const page = await bundle(`export * from ${JSON.stringify(source('src/register/index.ts'))}`)
    const { writePrecachingWorker } = await import(source('src/build/worker-file.ts'))
    const { resolvePrecacheOptions } = await import(source('src/build/manifest/options.ts'))
    const file = { name: 'fetchcoil-worker.js', script: worker.code }
    return {
      page: page.code,
      precache: (site) => writePrecachingWorker({ folder: site, base: '' }, file, resolvePrecacheOptions({})),
    }
  } finally {
    rmSync(folder, { recursive: true })
  }
}
