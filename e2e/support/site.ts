import { readFile } from 'node:fs/promises'
import { fileURLToPath } from 'node:url'
import manifest from '../../package.json' with { type: 'json' }
import { startServer } from '../../test/support/server.js'
import { bundleEntryPoints } from './bundle.js'

const ROOT = new URL('../../', import.meta.url)
const FILES = '/_package/'

const BUNDLED = `${FILES}bundled/`
const ENTRY_POINTS = ['.', './core', './stores', './register', './outbox', './testing'].map((subpath) => ({
  name: subpath.replace('.', manifest.name),
  path: fileURLToPath(new URL(manifest.exports[subpath], ROOT)),
}))

const imports = Object.fromEntries([
  ...ENTRY_POINTS.map(({ name }) => [name, `${BUNDLED}${name}.js`]),
  ['idb', `${FILES}node_modules/idb/build/index.js`],
])

let bundling

async function readPackageFile(path) {
  if (!path.startsWith(BUNDLED))
    return readFile(new URL(path.slice(FILES.length), ROOT)).catch(() => undefined)
  bundling ??= bundleEntryPoints(Object.fromEntries(ENTRY_POINTS.map(({ name, path }) => [name, path])))
  return (await bundling).get(path.slice(BUNDLED.length))
}

export const WORKER_PATH = '/fetchcoil-worker.js'

/** A page on which `import('fetchcoil')` and its other entry points give the built package. */
export function pageHtml(body = '') {
  const importMap = `<script type="importmap">${JSON.stringify({ imports })}</script>`
  return `<!doctype html><meta charset="utf-8"><link rel="icon" href="data:,">${importMap}<body>${body}`
}

export function readWorker() {
  return readFile(new URL('dist/worker.js', ROOT), 'utf8')
}

async function ownAnswer(path, files) {
  const type = path.endsWith('.js') ? 'text/javascript' : 'text/html; charset=utf-8'
  if (path in files) return { type, body: files[path] }
  if (path === '/') return { type, body: pageHtml() }
  if (path === WORKER_PATH) return { type, body: await readWorker() }
  if (!path.startsWith(FILES)) return undefined
  const body = await readPackageFile(path)
  return body && { type, body, cacheControl: 'max-age=3600' }
}

/**
 * `startServer`, with a blank page at `/`, the drop-in worker at `WORKER_PATH` and the built package in front of
 * `handler`. `files` maps more paths to a script or a page, and may be changed later. `requests` and `count`
 * cover only what reached `handler`.
 */
export async function startSite(handler = (_request, response) => response.writeHead(404).end(), files = {}) {
  const requests = []
  const server = await startServer(async (request, response) => {
    const own =
      request.method === 'GET' && (await ownAnswer(new URL(request.url, server.url).pathname, files))
    if (!own) return handler(request, response, requests.push(request))
    response.writeHead(200, { 'content-type': own.type, 'cache-control': own.cacheControl ?? 'no-store' })
    response.end(own.body)
  })
  return { ...server, requests, files }
}
