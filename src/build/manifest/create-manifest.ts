import { readFile } from 'node:fs/promises'
import { join, posix } from 'node:path'
import {
  type BuildFile,
  digestOf,
  encodePath,
  type Manifest,
  type PageTraits,
  referencesOf,
  wordsOf,
} from '../../protocol/manifest.js'
import { findHashed, findHashedFolders } from './hashed-names.js'
import type { PrecacheSettings } from './options.js'
import { type FoundFile, isPage } from './select-files.js'
import { isOnCdn, type Site } from './site.js'

/** What React Router, Angular and Nuxt call the page that starts the app at any URL, when `index.html` is only the home page. */
const USUAL_SHELLS = ['__spa-fallback.html', 'index.csr.html', '200.html', 'index.html']

/** `found` are the site's files, which lie in `folder`. */
export async function createManifest(
  site: Site,
  folder: string,
  found: readonly FoundFile[],
  settings: PrecacheSettings,
): Promise<Manifest> {
  const { base, isHashed, relocate } = site
  const { instant, shell = findShell(site, found, instant) } = settings
  if (shell) checkShell(shell, site.folder, found)
  const kept = found.filter(({ leftOutAs }) => !leftOutAs)
  const fixed = kept.filter(({ isLive }) => !isLive).map(({ path }) => path)
  const hashed = isHashed ? new Set(fixed.filter(isHashed)) : findHashed(fixed)
  const names = new Map(kept.map(({ path }) => [posix.basename(path), hashed.has(path)]))

  function urlOf(path: string): string {
    // Pages stay on the site's own origin. With no `./`, a colon in a name would read as a scheme.
    const isBesideWorker = !base || (isOnCdn(base) && isPage(path))
    return relocate?.(path) ?? (isBesideWorker ? './' : base) + encodePath(path)
  }

  const files: BuildFile[] = []
  for (const { path, bytes, isLive, isAbsent } of kept) {
    const content = isAbsent ? '' : await readFile(join(folder, path))
    const digest = isAbsent ? '' : await digestOf(content)
    const file: BuildFile = { url: urlOf(path), digest, bytes, isLive: isLive || undefined }
    if (isPage(path)) files.push({ ...file, page: await describePage(content.toString(), names) })
    else files.push(hashed.has(path) ? { ...file, isHashed: true } : file)
  }
  const allPaths = found.map(({ path }) => path)
  const hashedFolders = findHashedFolders(allPaths, hashed).flatMap((name) => {
    // Only a file's URL is known, since each may have been moved.
    const inside = [...hashed].filter(
      (path) => `${posix.dirname(path)}/` === name && /\.(m?js|css)$/.test(path),
    )
    return [...new Set(inside.map((path) => urlOf(path).replace(/[^/]*$/, '')))]
  })
  const build = { files, shell: shell ? urlOf(shell) : undefined, instant, hashedFolders }
  return { id: await digestOf(JSON.stringify(build)), ...build }
}

function findShell(
  { fallbacks, hasServer }: Site,
  found: readonly FoundFile[],
  instant: boolean,
): string | undefined {
  if (hasServer) return undefined
  const isStored = (page: string): boolean => found.some(({ path, leftOutAs }) => path === page && !leftOutAs)
  // Among numbered pages, `200.html` is one like the others.
  const isNumbered = (page: string): boolean => page === '200.html' && ['199.html', '201.html'].some(isStored)
  if (!fallbacks) return USUAL_SHELLS.find((page) => isStored(page) && !isNumbered(page)) ?? 'index.html'
  // Under `instant` the shell answers online too, and must not call a page missing that only the host has.
  return fallbacks.find((page) => isStored(page) && !(instant && page === '404.html'))
}

function checkShell(shell: string, folder: string, found: readonly FoundFile[]): void {
  const fail = (problem: string): never => {
    const fix =
      'If the pages are written later, run "fetchcoil precache" on the final folder instead. ' +
      'Otherwise set shell to the page that starts the app, or to false (--no-shell) for none.'
    throw new Error(`fetchcoil: the shell, ${shell}, ${problem}. ${fix}`)
  }
  const file = found.find(({ path }) => path === shell)
  if (!file || file.isAbsent) fail(`is not in ${folder}`)
  if (file?.leftOutAs) fail(`is left out: ${file.leftOutAs}`)
  if (!isPage(shell)) fail('is not an HTML file')
}

/** `files` says by name whether each file of the build is hashed. A host may well replace any other script. */
async function describePage(html: string, files: ReadonlyMap<string, boolean>): Promise<PageTraits> {
  const names = referencesOf(html)
    .map((address) => posix.basename(address))
    .filter((name) => files.has(name))
  const words = wordsOf(html)
  return {
    mentions: names.length > 0 ? [...new Set(names)] : longestOf(words),
    hasHashedMention: names.some((name) => files.get(name)),
    words: await digestOf(words.join('')),
  }
}

/** Enough to tell a page with no script from a login page or an error page. */
function longestOf(words: readonly string[]): string[] {
  // A host may turn other letters into entities.
  const plain = words.filter((word) => /^[a-z]+$/i.test(word))
  return plain.sort((one, other) => other.length - one.length).slice(0, 1)
}
