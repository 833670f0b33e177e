import { existsSync } from 'node:fs'
import { mkdir, readFile, rename, rm, stat, writeFile } from 'node:fs/promises'
import { createRequire } from 'node:module'
import { basename, dirname, join } from 'node:path'
import { brotliCompressSync, gzipSync } from 'node:zlib'
import { addManifest } from '../protocol/manifest.js'
import { check } from '../runtime/check.js'
import { createManifest } from './manifest/create-manifest.js'
import type { PrecacheSettings } from './manifest/options.js'
import { createReport, type Report } from './manifest/report.js'
import { findIdleGlobs, selectFiles } from './manifest/select-files.js'
import { checkForServerFiles } from './manifest/server-files.js'
import { type Site, withOneFolder } from './manifest/site.js'

export interface WorkerFile {
  readonly name: string
  readonly script: string
}

export function checkWorkerName(name: unknown, option: string): void {
  // A worker controls only what lies under its own folder.
  const isPlain = typeof name === 'string' && /^[\w.-]+\.js$/.test(name)
  check(isPlain, option, 'a name that ends in .js, without a folder')
}

export function readShippedWorker(
  name: 'worker.js' | 'precache-worker.js' | 'remove-worker.js',
): Promise<string> {
  const folder = dirname(createRequire(import.meta.url).resolve('fetchcoil/worker.js'))
  return readFile(join(folder, name), 'utf8')
}

export async function checkFolder(folder: string): Promise<void> {
  const found = await stat(folder).catch(() => undefined)
  if (!found) throw new Error(`fetchcoil: there is no folder ${folder}. Build the site first.`)
  if (!found.isDirectory()) throw new Error(`fetchcoil: ${folder} is a file. Name the build's folder.`)
}

/** A host may serve a compressed copy in the worker's place, so each one that is there is renewed. */
export async function writeWorker(folder: string, { name, script }: WorkerFile): Promise<void> {
  await mkdir(folder, { recursive: true })
  const file = join(folder, name)
  if (existsSync(`${file}.gz`)) await writeWhole(`${file}.gz`, gzipSync(script, { level: 9 }))
  if (existsSync(`${file}.br`)) await writeWhole(`${file}.br`, brotliCompressSync(script))
  // Node 20 cannot write this format.
  await rm(`${file}.zst`, { force: true })
  await writeWhole(file, script)
}

/** Writes the file whole or not at all, since the folder may be live. */
async function writeWhole(file: string, content: string | Uint8Array): Promise<void> {
  const draft = join(dirname(file), `.${basename(file)}.${process.pid}`)
  try {
    await writeFile(draft, content)
    await rename(draft, file)
  } finally {
    await rm(draft, { force: true })
  }
}

/** Writes the worker into the site's folder, with a manifest of the site. Every way to precache ends here. */
export function writePrecachingWorker(
  site: Site,
  { name, script }: WorkerFile,
  settings: PrecacheSettings,
): Promise<Report> {
  return withOneFolder(site, async (folder) => {
    const found = await selectFiles(folder, name, settings)
    checkForServerFiles(
      site.folder,
      found.filter(({ path, leftOutAs }) => !leftOutAs && !site.isPublic?.(path)).map(({ path }) => path),
    )
    const manifest = await createManifest(site, folder, found, settings)
    await writeWorker(site.folder, { name, script: addManifest(script, manifest) })
    const idleExcludes = await findIdleGlobs(folder, settings.exclude)
    return createReport(site, found, idleExcludes, await findIdleGlobs(folder, settings.live))
  })
}
