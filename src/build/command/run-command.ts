import { join } from 'node:path'
import { parseArgs } from 'node:util'
import { WORKER_FILE } from '../../protocol/messages.js'
import { check } from '../../runtime/check.js'
import { type PrecacheOptions, resolvePrecacheOptions } from '../manifest/options.js'
import {
  checkFolder,
  checkWorkerName,
  readShippedWorker,
  writePrecachingWorker,
  writeWorker,
} from '../worker-file.js'
import { describeFolder, type FoundSite, findSite } from './find-site.js'

const FLAGS = {
  include: { type: 'string', multiple: true },
  exclude: { type: 'string', multiple: true },
  live: { type: 'string', multiple: true },
  'max-file-bytes': { type: 'string' },
  shell: { type: 'string' },
  'no-shell': { type: 'boolean' },
  instant: { type: 'boolean' },
  base: { type: 'string' },
  'file-name': { type: 'string' },
  help: { type: 'boolean', short: 'h' },
} as const

type Flags = ReturnType<typeof parseArgs<{ options: typeof FLAGS }>>['values']

/** Resolves with what to print. Whatever makes it reject has changed no file. */
export async function runCommand(args: string[]): Promise<string> {
  const { values, positionals } = parseArgs({ args, options: FLAGS, allowPositionals: true })
  const { help, 'file-name': name = WORKER_FILE, ...flags } = values
  const [command, folder, ...surplus] = positionals
  if (help || args.length === 0) return HELP
  check(command === 'precache' || command === 'remove', 'the command', '"precache" or "remove"')
  check(folder !== '', `the argument of ${command}`, `the build's folder, as in "fetchcoil ${command} dist"`)
  if (surplus.length > 0)
    throw new Error(`fetchcoil: "${surplus[0]}" is one argument too many. Quote each glob.`)
  checkWorkerName(name, '--file-name')
  if (folder) await checkFolder(folder)
  const site = await (folder ? describeFolder(folder) : findSite())
  // Next has no need of a `public` folder.
  if (!site.mounts) await checkFolder(site.folder)
  const done = await (command === 'precache' ? precache(site, name, flags) : remove(site.folder, name, flags))
  return [site.title && `fetchcoil: found ${site.title} in ${site.folder}`, ...done]
    .filter(Boolean)
    .join('\n')
}

type Lines = (string | undefined)[]

async function precache(found: FoundSite, name: string, flags: Flags): Promise<Lines> {
  const settings = resolvePrecacheOptions(toOptions(flags))
  const site = flags.base === undefined ? found : { ...found, base: toBase(flags.base), relocate: undefined }
  const script = await readShippedWorker('precache-worker.js')
  const { summary, warning } = await writePrecachingWorker(site, { name, script }, settings)
  const { folder, path = '/' } = site
  const advice = `fetchcoil: the app is under ${path}, so registerCacheWorker() needs the url ${path}${name}`
  return [
    summary,
    warning,
    site.warning,
    `fetchcoil: wrote ${join(folder, name)}`,
    path === '/' ? undefined : advice,
  ]
}

async function remove(folder: string, name: string, flags: Flags): Promise<Lines> {
  for (const flag in flags) check(false, `--${flag}`, 'left out: it is a flag of precache')
  await writeWorker(folder, { name, script: await readShippedWorker('remove-worker.js') })
  return [`fetchcoil: wrote ${join(folder, name)}, which deletes its cache and unregisters`]
}

function toOptions({ include, exclude, live, instant, shell, ...flags }: Flags): PrecacheOptions {
  const limit = flags['max-file-bytes']
  check(limit === undefined || /^\d+$/.test(limit), '--max-file-bytes', 'a whole number of bytes')
  check(!(shell && flags['no-shell']), '--shell', 'left out beside --no-shell')
  const hasNoShell = flags['no-shell'] || shell === 'false'
  return {
    include,
    exclude,
    live,
    instant,
    shell: hasNoShell ? false : shell,
    maxFileBytes: limit ? Number(limit) : undefined,
  }
}

function toBase(given: string): string {
  if (['', '.', './'].includes(given)) return ''
  const base = given.endsWith('/') ? given : `${given}/`
  check(
    /^(\/|https?:\/\/)[^?#]*$/.test(base) && URL.canParse(base, 'http://localhost'),
    '--base',
    'a path that starts with a slash, or a URL, with no query',
  )
  return base
}

const HELP: string = `Writes a service worker into a build's folder. Run it after each build.

Usage
  fetchcoil precache <folder> [flags]   A worker that makes the site work offline
  fetchcoil remove <folder>             A worker that deletes its cache and unregisters

With no folder, either command finds the build of Next, Angular or VitePress.

Flags of precache
  --include <glob>       Only these files. May be repeated. Default: every file but
                         source maps and what hosts do not serve
  --exclude <glob>       Not these files. May be repeated
  --live <glob>          The host may change these files at any time, so they come from
                         the network, and offline from the last copy. May be repeated
  --max-file-bytes <n>   A larger file is left out. Default: 10485760 (10 MiB)
  --shell <page>         Answers a navigation that has no page of its own when the
                         network cannot. Default: the framework's fallback page,
                         or index.html
  --no-shell             Has no such page
  --instant              Serves pages from the stored build without asking the network
  --base <path or URL>   Where the files are served. Default: beside the worker

Flags of both
  --file-name <name>     The worker's name. Default: ${WORKER_FILE}
  -h, --help             Shows this text

Quote each glob, so that the shell leaves it alone: --exclude 'videos/**'`
