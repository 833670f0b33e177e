import { isDynamicPattern } from 'tinyglobby'
import { type FoundFile, isPage } from './select-files.js'
import type { Site } from './site.js'

const MOST_NAMES = 5
const NO_PAGE =
  'fetchcoil: the precache has no page, so the app does not open offline from it. ' +
  'If the pages are written later, run "fetchcoil precache" on the final folder.'

export interface Report {
  /** The count and the size, and what was left out by rule. */
  readonly summary: string
  /** What the site's owner may not expect: no page, a file left out for its size, or a glob that matches nothing. */
  readonly warning: string | undefined
}

export function createReport(
  { hasServer }: Site,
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
  if (!kept.some(({ path }) => isPage(path))) {
    if (hasServer) lines.push('  no page is among them, since the server draws the pages')
    else warnings.push(NO_PAGE)
  }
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
