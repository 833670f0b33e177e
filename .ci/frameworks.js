import { spawnSync } from 'node:child_process'
import { delimiter, join } from 'node:path'
import { fileURLToPath } from 'node:url'

const TESTS = fileURLToPath(new URL('../e2e/frameworks', import.meta.url))
/** The frameworks' npm packages, which the root does not install. */
export const PACKAGES = join(TESTS, 'packages')
/** Where Node 24 is installed on a machine that has none. */
export const OWN_NODE = join(TESTS, '.node')

/** Angular asks for 24.15. */
function isNewEnough(node) {
  const { stdout } = spawnSync(node, ['-p', 'process.versions.node'], { encoding: 'utf8' })
  const [major, minor] = (stdout ?? '').split('.').map(Number)
  return major > 24 || (major === 24 && minor >= 15)
}

/** The full path of a Node that the frameworks run on, or `undefined` when there is none. */
export function findNode24() {
  const named = process.env.NODE24_PATH
  if (named && !isNewEnough(named))
    throw new Error(`NODE24_PATH names ${named}, which is not Node 24.15 or later`)
  const folders = [...(process.env.PATH ?? '').split(delimiter), join(OWN_NODE, 'bin')]
  return named || folders.map((folder) => join(folder, 'node')).find(isNewEnough)
}
