import { existsSync } from 'node:fs'
import { basename, join, posix, resolve } from 'node:path'

/** What only a server's build has: that of Next, Nitro, Angular, or Vercel's functions. */
const SERVER_BUILD = [
  /(^|\/)(required-server-files\.json|node_modules\/next\/.+)$|\.js\.nft\.json$/,
  /(^|\/)(nitro\.json|angular-app-manifest\.mjs)$/,
  /\.func\/.+\.[cm]?js$/,
]
/** The folder is then a project, with its sources. */
const PROJECT_CONFIG = /^((astro|next|nuxt|vite)\.config\.\w+|angular\.json)$/
const SERVER_ENTRY = /^(index|entry|main|server)\.[cm]?js$/
const VITE_SERVER_ENTRY = /^entry[-.]server\.m?js$/
const CLIENT_FOLDERS = ['client', 'browser', 'public']

/** Throws if `paths`, the files of `folder` that would be stored, include a server's. */
export function checkForServerFiles(folder: string, paths: readonly string[]): void {
  // Deep in a site, such a name is that of its content, as in a tutorial's examples.
  const isSite = paths.includes('index.html')
  const found = paths.find(
    (path) =>
      SERVER_BUILD.some((pattern) => pattern.test(path)) ||
      PROJECT_CONFIG.test(path) ||
      (path.endsWith('.js') && existsSync(join(folder, `${path}.nft.json`))) ||
      (!(isSite && path.split('/').length > 2) && isServerEntry(folder, path)),
  )
  if (!found) return
  const client = CLIENT_FOLDERS.map((name) => join(folder, name)).find(existsSync)
  const example = client && !PROJECT_CONFIG.test(found) ? `, such as ${client}` : ''
  throw new Error(
    `fetchcoil: ${folder} holds code that is not for browsers, as ${found} shows. ` +
      `Name the folder that is served${example}. For Next, Angular or VitePress, run "fetchcoil precache" with no folder. ` +
      'If the site does serve that file, exclude it.',
  )
}

/** A site may have a `server/index.js` of its own. A build has that beside the browser's folder. */
function isServerEntry(folder: string, path: string): boolean {
  if (VITE_SERVER_ENTRY.test(posix.basename(path))) return true
  if (!SERVER_ENTRY.test(posix.basename(path)) || path.split('/').length > 3) return false
  // React Router's server bundles have a folder each.
  const home = resolve(folder, path.startsWith('server/') ? 'server' : posix.dirname(path))
  const isServer =
    basename(home) === 'server' || (path.includes('/') && existsSync(join(home, 'wrangler.json')))
  return isServer && CLIENT_FOLDERS.some((name) => existsSync(join(home, '..', name)))
}
