import { stat } from 'node:fs/promises'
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
  | 'compressed copy'
  | 'larger than maxFileBytes'

/** Settings that a host reads and does not serve. One of them in the manifest would fail every install. */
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
]

/** Every file of `folder` but the worker, in order, each with the reason to leave it out if there is one. */
export async function selectFiles(
  folder: string,
  workerName: string,
  { include, exclude, live, maxFileBytes }: PrecacheSettings,
): Promise<FoundFile[]> {
  const all = await match(folder, ['**'])
  const included = include ? await matchIncluded(folder, include) : all
  const excluded = await match(folder, exclude)
  const livePaths = await match(folder, live)

  function reasonFor(path: string, bytes: number): Reason | undefined {
    if (!included.has(path)) return 'not included'
    if (excluded.has(path)) return 'excluded'
    if (bytes > maxFileBytes) return 'larger than maxFileBytes'
    return include?.includes(path) ? undefined : defaultReasonFor(path, all)
  }

  const paths = [...all].filter((path) => path !== workerName).sort()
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
  if (path.endsWith('.map')) return 'source map'
  if (segments.some((name) => name.startsWith('.') || HOST_FILES.includes(name))) return 'not served by hosts'
  const original = path.replace(/\.(br|gz|zst)$/, '')
  return original !== path && all.has(original) ? 'compressed copy' : undefined
}

async function match(folder: string, globs: readonly string[]): Promise<Set<string>> {
  if (globs.length === 0) return new Set()
  // Alone, `!*.mp4` means every other file.
  const patterns = globs.every(isNegated) ? ['**', ...globs] : globs
  return new Set(await glob(patterns, { cwd: folder, dot: true }))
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

const MOST_NAMES = 5

export interface Report {
  /** The count and the size, and what was left out by rule. */
  readonly summary: string
  /** What the site's owner may not expect: a file left out for its size, or a glob that matches nothing. */
  readonly warning: string | undefined
}

export function createReport(
  found: readonly FoundFile[],
  idleExcludes: readonly string[],
  idleLive: readonly string[],
): Report {
  const kept = found.filter(({ leftOutAs, isAbsent }) => !leftOutAs && !isAbsent)
  const tooLarge = found.filter(({ leftOutAs }) => leftOutAs === 'larger than maxFileBytes')
  const others = found.filter((file) => file.leftOutAs && !tooLarge.includes(file))
  const bytes = kept.reduce((sum, file) => sum + file.bytes, 0)

  const lines = [
    `fetchcoil: precached ${kept.length} ${kept.length === 1 ? 'file' : 'files'}, ${formatBytes(bytes)}`,
  ]
  for (const reason of new Set(others.map(({ leftOutAs }) => leftOutAs))) {
    const paths = others.filter(({ leftOutAs }) => leftOutAs === reason).map(({ path }) => path)
    lines.push(`  left out (${reason}): ${abridge(paths)}`)
  }
  const warnings = tooLarge.map(
    ({ path, bytes }) => `fetchcoil: left out ${path}, ${formatBytes(bytes)}: it is larger than maxFileBytes`,
  )
  for (const glob of idleExcludes) {
    warnings.push(
      `fetchcoil: the exclude glob "${glob}" matches no file. Globs start inside the build's folder.`,
    )
  }
  for (const glob of idleLive) {
    const hint = isDynamicPattern(glob)
      ? 'Give the exact path of a file that only the host has.'
      : 'It is stored if the host has it.'
    warnings.push(`fetchcoil: the live glob "${glob}" matches no file. ${hint}`)
  }
  return { summary: lines.join('\n'), warning: warnings.join('\n') || undefined }
}

function abridge(paths: readonly string[]): string {
  const named = paths.slice(0, MOST_NAMES).join(', ')
  return paths.length > MOST_NAMES ? `${named} and ${paths.length - MOST_NAMES} more` : named
}

function formatBytes(bytes: number): string {
  if (bytes < 1024) return `${bytes} B`
  return bytes < 2 ** 20 ? `${(bytes / 1024).toFixed(1)} KiB` : `${(bytes / 2 ** 20).toFixed(1)} MiB`
}
