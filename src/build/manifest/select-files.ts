import { readFile, stat } from 'node:fs/promises'
import { join } from 'node:path'
import { glob, isDynamicPattern } from 'tinyglobby'
import type { PrecacheSettings } from './options.js'

export interface FoundFile {
  /** Relative to the build's folder, with forward slashes. */
  readonly path: string
  readonly bytes: number
  /** Why it is not precached. */
  readonly leftOutAs: Reason | undefined
  readonly isLive?: boolean
  /** A live file that the build lacks, since the host writes it. */
  readonly isAbsent?: boolean
}

type Reason =
  | 'not included'
  | 'excluded'
  | 'source map'
  | 'not served by hosts'
  | 'run by the server'
  | 'compressed copy'
  | 'larger than maxFileBytes'

/** Settings that a host reads and does not serve. Some hold secrets. */
const HOST_FILES = [
  '_headers',
  '_redirects',
  '_routes.json',
  '_worker.js',
  'CNAME',
  'netlify.toml',
  'staticwebapp.config.json',
  'vercel.json',
  'web.config',
  'wrangler.json',
  'wrangler.jsonc',
  'wrangler.toml',
]

/** An install would run each, and keep its one answer for good. */
const SERVER_SCRIPT = /\.(php|phtml|aspx?|ashx|jsp|cfm|cgi)$/i

/** A copy that a host may serve in its original's place. */
const COMPRESSED = /\.(br|gz|zst)$/

/** Every file of `folder` but the worker, in order, each with the reason to leave it out if there is one. */
export async function selectFiles(
  folder: string,
  workerName: string,
  { include, exclude, live, maxFileBytes }: PrecacheSettings,
): Promise<FoundFile[]> {
  const all = await match(folder, ['**'])
  const included = include ? await matchIncluded(folder, include) : all
  const excluded = await match(folder, exclude)
  const ignored = await matchAssetsIgnore(folder)
  const livePaths = await match(folder, live)

  function reasonFor(path: string, bytes: number): Reason | undefined {
    if (!included.has(path)) return 'not included'
    if (excluded.has(path)) return 'excluded'
    if (bytes > maxFileBytes) return 'larger than maxFileBytes'
    if (include?.includes(path)) return undefined
    return ignored.has(path) ? 'not served by hosts' : defaultReasonFor(path, all)
  }

  const paths = [...all].filter((path) => path.replace(COMPRESSED, '') !== workerName).sort()
  const found = await Promise.all(
    paths.map(async (path) => {
      const { size } = await stat(join(folder, path))
      return { path, bytes: size, leftOutAs: reasonFor(path, size), isLive: livePaths.has(path) }
    }),
  )
  const absent = (await findIdleGlobs(folder, live))
    .filter((each) => !isDynamicPattern(each))
    .map((path) => ({ path, bytes: 0, leftOutAs: undefined, isLive: true, isAbsent: true }))
  return [...found, ...absent]
}

function defaultReasonFor(path: string, all: ReadonlySet<string>): Reason | undefined {
  const segments = path.split('/')
  const original = path.replace(COMPRESSED, '')
  if (original.endsWith('.map')) return 'source map'
  if (segments.some((name) => name.startsWith('.') || HOST_FILES.includes(name))) return 'not served by hosts'
  if (SERVER_SCRIPT.test(original)) return 'run by the server'
  return original !== path && all.has(original) ? 'compressed copy' : undefined
}

async function match(folder: string, globs: readonly string[]): Promise<Set<string>> {
  if (globs.length === 0) return new Set()
  // Alone, `!*.mp4` means every other file.
  const patterns = globs.every(isNegated) ? ['**', ...globs] : globs
  return new Set(await glob(patterns, { cwd: folder, dot: true }))
}

/** The files that Cloudflare does not upload. `.assetsignore` is written as `.gitignore` is. */
async function matchAssetsIgnore(folder: string): Promise<Set<string>> {
  const text = await readFile(join(folder, '.assetsignore'), 'utf8').catch(() => '')
  const ignored = new Set<string>()
  for (const line of text.split('\n').map((each) => each.trim())) {
    const rule = line.replace(/^!/, '')
    if (/^\/?$/.test(rule) || line.startsWith('#') || rule.split('/').includes('..')) continue
    const isAnchored = rule.slice(0, -1).includes('/')
    const pattern = rule
      .replace(/^\//, '')
      .replace(/\/$/, '/**/*')
      .replace(/(?<!\\)[(){}]/g, '\\$&')
    for (const path of await match(folder, [isAnchored ? pattern : `**/${pattern}`])) {
      if (rule === line) ignored.add(path)
      else ignored.delete(path)
    }
  }
  return ignored
}

async function matchIncluded(folder: string, globs: readonly string[]): Promise<Set<string>> {
  const [idle] = await findIdleGlobs(folder, globs)
  if (idle) throw new Error(`fetchcoil: the include glob "${idle}" matches no file in ${folder}`)
  return match(folder, globs)
}

/** The globs that match no file. */
export async function findIdleGlobs(folder: string, globs: readonly string[]): Promise<string[]> {
  const wanted = globs.filter((each) => !isNegated(each))
  const matches = await Promise.all(wanted.map((each) => match(folder, [each])))
  return wanted.filter((_, index) => matches[index]?.size === 0)
}

function isNegated(pattern: string): boolean {
  return pattern.startsWith('!') && !pattern.startsWith('!(')
}

export function isPage(path: string): boolean {
  return /\.html?$/i.test(path)
}
