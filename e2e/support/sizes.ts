import { gzipSync } from 'node:zlib'
import { bundle } from './bundle.js'
import { readWorker } from './site.js'

const STACK = 'multipart, FilePart, ParamPart, instrument, stream'

export const IMPORTS = {
  core: "export { createClient } from 'fetchcoil/core'; export { retry } from 'fetchcoil'",
  client: "export { createClient, retry } from 'fetchcoil'",
  stack: `export { createClient, retry, ${STACK} } from 'fetchcoil'`,
}

const gzippedSize = (code) => gzipSync(code, { level: 9 }).length

/** Bytes that each of `imports` adds to an app, minified and gzipped. */
export async function measureImports(imports, conditions?) {
  const sizes = {}
  for (const [name, source] of Object.entries(imports))
    sizes[name] = gzippedSize((await bundle(source, 'es', conditions)).code)
  return sizes
}

export async function measureSizes() {
  return { ...(await measureImports(IMPORTS)), worker: gzippedSize(await readWorker()) }
}
