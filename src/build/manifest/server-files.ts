import { existsSync } from 'node:fs'
import { basename, join, posix, resolve } from 'node:path'

/** Names that only a server's build has: those of Next, Nitro, Angular and Vercel's functions. */
const SERVER_BUILD =
  /(^|\/)(required-server-files\.json|pages-manifest\.json|nitro\.json|angular-app-manifest\.mjs|[^/]+\.func\/.+)$/
/** The folder is then a project, with its sources. */
const PROJECT_CONFIG = /^((astro|next|nuxt|react-router|svelte)\.config\.\w+|angular\.json)$/
const SERVER_ENTRY = /^(index|entry|main|server)\.[cm]?js$/
const CLIENT_FOLDERS = ['client', 'browser', 'public']

/** Throws if `paths`, the files of `folder` that would be stored, include a server's. */
export function checkForServerFiles(folder: string, paths: readonly string[]): void {
  const found = paths.find(
    (path) => SERVER_BUILD.test(path) || PROJECT_CONFIG.test(path) || isServerEntry(folder, path),
  )
  if (!found) return
  const client = CLIENT_FOLDERS.map((name) => join(folder, name)).find(existsSync)
  const isProject = PROJECT_CONFIG.test(found)
  throw new Error(
    `fetchcoil: ${folder} holds a server's code, as ${found} shows, and no visitor may get that. ` +
      `Name the folder that is served to browsers${client && !isProject ? `, such as ${client}` : ''}. ` +
      'For Next, Angular or VitePress, run "fetchcoil precache" with no folder.',
  )
}

/** A site may have a `server/index.js` of its own. A build has that beside the browser's folder. */
function isServerEntry(folder: string, path: string): boolean {
  if (!SERVER_ENTRY.test(posix.basename(path)) || path.split('/').length > 2) return false
  const home = resolve(folder, path, '..')
  const isServer =
    basename(home) === 'server' || (path.includes('/') && existsSync(join(home, 'wrangler.json')))
  return isServer && CLIENT_FOLDERS.some((name) => existsSync(join(home, '..', name)))
}
