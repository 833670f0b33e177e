import { existsSync } from 'node:fs'
import { basename, join, posix, resolve } from 'node:path'

/** What only a server's build has: that of Next, Nitro, Angular, Vite, or Vercel's functions. */
const SERVER_BUILD = [
  /(^|\/)(required-server-files\.json|node_modules\/next\/.+)$|\.js\.nft\.json$/,
  /(^|\/)(nitro\.json|angular-app-manifest\.mjs|entry[-.]server\.m?js)$/,
  /\.func\/.+\.[cm]?js$/,
]
/** The folder is then a project, with its sources. */
const PROJECT_CONFIG = /^((astro|next|nuxt|vite)\.config\.\w+|angular\.json)$/
const SERVER_ENTRY = /^(index|entry|main|server)\.[cm]?js$/
const CLIENT_FOLDERS = ['client', 'browser', 'public']

/** Throws if `paths`, the files of `folder` that would be stored, include a server's. */
export function checkForServerFiles(folder: string, paths: readonly string[]): void {
  const found = paths.find(
    (path) =>
      SERVER_BUILD.some((pattern) => pattern.test(path)) ||
      PROJECT_CONFIG.test(path) ||
      isServerEntry(folder, path),
  )
  if (!found) return
  const client = CLIENT_FOLDERS.map((name) => join(folder, name)).find(existsSync)
  const example = client && !PROJECT_CONFIG.test(found) ? `, such as ${client}` : ''
  throw new Error(
    `fetchcoil: ${folder} holds code that is not for browsers, as ${found} shows. ` +
      `Name the folder that is served${example}. For Next, Angular or VitePress, run "fetchcoil precache" with no folder.`,
  )
}

/** A site may have a `server/index.js` of its own. A build has that beside the browser's folder. */
function isServerEntry(folder: string, path: string): boolean {
  if (!SERVER_ENTRY.test(posix.basename(path)) || path.split('/').length > 3) return false
  const home = resolve(folder, path, '..')
  const isServer =
    basename(home) === 'server' || (path.includes('/') && existsSync(join(home, 'wrangler.json')))
  return isServer && CLIENT_FOLDERS.some((name) => existsSync(join(home, '..', name)))
}
