// Installs what the framework tests need where it is missing: Node 24, and the frameworks' packages.
import { spawnSync } from 'node:child_process'
import { statSync } from 'node:fs'
import { delimiter, dirname, join } from 'node:path'
import { findNode24, OWN_NODE, PACKAGES } from './frameworks.js'
import { findOnPath } from './programs.js'

function installNode() {
  const args = ['create', '-q', '-y', '-p', OWN_NODE, '--override-channels', '-c', 'conda-forge', 'nodejs=24']
  if (!findNode24() && findOnPath(['micromamba'])) spawnSync('micromamba', args, { stdio: 'inherit' })
  const node = findNode24()
  if (node) return node
  throw new Error(
    'The framework tests need Node 24.15 or later. Put it on the PATH, or set NODE24_PATH to its "node". ' +
      `Or install micromamba, and run "micromamba ${args.join(' ')}".`,
  )
}

function installPackages(node) {
  const modified = (path) => statSync(join(PACKAGES, path), { throwIfNoEntry: false })?.mtimeMs ?? 0
  if (modified('node_modules/.package-lock.json') >= modified('package-lock.json')) return
  const env = { ...process.env, PATH: dirname(node) + delimiter + process.env.PATH }
  const args = ['ci', '--prefix', PACKAGES, '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund']
  if (spawnSync('npm', args, { stdio: 'inherit', env }).status !== 0)
    throw new Error(`"npm ${args.join(' ')}" failed.`)
}

try {
  installPackages(installNode())
} catch (error) {
  console.error(error.message)
  process.exitCode = 1
}
