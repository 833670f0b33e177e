import { readFile, rename, rm, stat, writeFile } from 'node:fs/promises'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import { addManifest } from '../protocol/manifest.js'
import { check } from '../runtime/check.js'
import { createManifest, type Site } from './manifest/create-manifest.js'
import type { PrecacheSettings } from './manifest/options.js'
import { createReport, findIdleGlobs, type Report, selectFiles } from './manifest/select-files.js'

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

/** Writes the file whole or not at all, since the folder may be live. */
export async function writeWorker(folder: string, { name, script }: WorkerFile): Promise<void> {
  const draft = join(folder, `.${name}.${process.pid}`)
  try {
    await writeFile(draft, script)
    await rename(draft, join(folder, name))
  } finally {
    await rm(draft, { force: true })
  }
}

/** Writes the worker into the site's folder, with a manifest of what else is there. */
export async function writePrecachingWorker(
  site: Site,
  { name, script }: WorkerFile,
  settings: PrecacheSettings,
): Promise<Report> {
  const found = await selectFiles(site.folder, name, settings)
  const manifest = await createManifest(site, found, settings)
  await writeWorker(site.folder, { name, script: addManifest(script, manifest) })
  const idleExcludes = await findIdleGlobs(site.folder, settings.exclude)
  return createReport(found, idleExcludes, await findIdleGlobs(site.folder, settings.live))
}
