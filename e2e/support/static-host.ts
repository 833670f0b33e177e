import { createHash } from 'node:crypto'
import { readdir, readFile } from 'node:fs/promises'
import { extname, join, relative } from 'node:path'
import { startServer } from '../../test/support/server.js'
import { WORKER_PATH } from './site.js'

const TYPES = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript',
  '.css': 'text/css',
  '.json': 'application/json',
  '.svg': 'image/svg+xml',
  '.png': 'image/png',
}

export async function readFolder(folder) {
  const files = new Map()
  for (const entry of await readdir(folder, { recursive: true, withFileTypes: true })) {
    const path = join(entry.parentPath ?? entry.path, entry.name)
    if (entry.isFile()) files.set(relative(folder, path), await readFile(path))
  }
  return files
}

function decodePath(url) {
  const [path] = url.split('?')
  try {
    return decodeURIComponent(path)
  } catch {
    return path
  }
}

/**
 * A host of single-page apps, which answers an unknown path with `index.html`. Each setting may be changed later:
 * - `files`: what it serves, by path. `deploy(folder)` replaces them all.
 * - `fallback`: another page for an unknown path.
 * - `isOffline`: every connection drops.
 * - `isSilent`: no request gets an answer.
 * - `headers(path)`: more headers for a file.
 * - `cacheControl(path)`: by default `no-store`, so that the browser's own cache holds nothing.
 * - `routes`: handlers by path, which come first. One that returns `false` leaves the request to the host.
 * - `rewrite(html, request)`: changes each page on its way out.
 */
export async function startHost(base = '/') {
  const host = {
    files: new Map(),
    fallback: 'index.html',
    isOffline: false,
    isSilent: false,
    headers: () => ({}),
    cacheControl: () => 'no-store',
    routes: {},
    rewrite: undefined,
  }

  function sendFile(request, response, path) {
    const name = [path, `${path}index.html`, `${path}.html`, host.fallback].find((each) =>
      host.files.has(each),
    )
    if (!name) return response.writeHead(404).end()
    const file = host.files.get(name)
    const body = name.endsWith('.html') && host.rewrite ? host.rewrite(`${file}`, request) : file
    const headers = {
      'content-type': TYPES[extname(name)] ?? 'text/plain',
      'cache-control': host.cacheControl(name),
      'access-control-allow-origin': '*',
      etag: `"${createHash('sha1').update(body).digest('hex')}"`,
      ...host.headers(name),
    }
    if (request.headers['if-none-match'] === headers.etag) response.writeHead(304, headers).end()
    else response.writeHead(200, headers).end(body)
  }

  const server = await startServer(async (request, response) => {
    if (host.isOffline) return response.destroy()
    if (host.isSilent) return
    const path = decodePath(request.url)
    if (path in host.routes && (await host.routes[path](request, response)) !== false) return
    if (path.startsWith(base)) sendFile(request, response, path.slice(base.length))
    else response.writeHead(404).end()
  })
  return Object.assign(host, server, {
    async deploy(folder) {
      host.files = await readFolder(folder)
    },
    /** The paths that were requested since the last call, but the worker's own. */
    takePaths: () =>
      server.requests
        .splice(0)
        .map(({ url }) => decodePath(url))
        .filter((path) => !path.endsWith(WORKER_PATH)),
  })
}
