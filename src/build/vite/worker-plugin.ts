// What the Vite plugin, the Astro integration and the Nuxt module share. They differ in when and where they write.
import { posix } from 'node:path'
import type { Connect, Plugin, ResolvedConfig, ViteDevServer } from 'vite'
import { markDevelopment } from '../../protocol/development.js'
import type { PrecacheSettings } from '../manifest/options.js'
import { isOnCdn, type Site, withSlash } from '../manifest/site.js'
import type { PluginSettings } from '../plugin-options.js'
import { readShippedWorker, writePrecachingWorker, writeWorker } from '../worker-file.js'
import { bundleSource } from './bundle-source.js'

/** The name under which `registerCacheWorker` looks for the worker's URL. */
const URL_CONSTANT = '__FETCHCOIL_WORKER_URL__'

export interface Logger {
  info(message: string): void
  warn(message: string): void
}

export interface WorkerPlugin {
  /** Serves the worker in development, and tells `registerCacheWorker` where it is. */
  readonly plugin: Omit<Plugin, 'configResolved'> & { configResolved(config: ResolvedConfig): void }
  /** Reads the worker's script anew, or builds it from `source`, for the writes that follow. */
  prepare(watch?: (file: string) => void): Promise<string>
  /** Writes the worker into a build that is whole, with its manifest if there is a precache. */
  write(site: Site, logger?: Logger, overrides?: Partial<PrecacheSettings>): Promise<void>
}

/** `findBase` gives the path of the app's pages, where Vite's `base` does not. */
export function createWorkerPlugin(
  { fileName, precache, source, remove }: PluginSettings,
  findBase: (config: ResolvedConfig, chunk?: string) => string | undefined,
): WorkerPlugin {
  let config: ResolvedConfig | undefined
  let script: string | undefined

  async function readScript(watch?: (file: string) => void): Promise<string> {
    if (remove) return readShippedWorker('remove-worker.js')
    if (!source) return readShippedWorker(precache ? 'precache-worker.js' : 'worker.js')
    if (!config) throw new Error('fetchcoil: source needs an app that is built with Vite')
    const bundled = await bundleSource(source, config)
    for (const file of bundled.sourceFiles) watch?.(file)
    return bundled.script
  }

  async function prepare(watch?: (file: string) => void): Promise<string> {
    script = await readScript(watch)
    return script
  }

  async function write(site: Site, logger?: Logger, overrides?: Partial<PrecacheSettings>): Promise<void> {
    const worker = { name: fileName, script: script ?? (await prepare()) }
    if (!precache) return writeWorker(site.folder, worker)
    const { summary, warning } = await writePrecachingWorker(site, worker, { ...precache, ...overrides })
    logger?.info(summary)
    if (warning) logger?.warn(warning)
  }

  /** A worker must come from the page's own origin, even when the assets are on a CDN. */
  function workerPath(config: ResolvedConfig, chunk?: string): string {
    const base = findBase(config, chunk) ?? config.base
    return (isOnCdn(base) ? '/' : base && withSlash(base)) + fileName
  }

  /** The worker's URL as code in `chunk`. Under a relative base only the chunk's own URL tells where the site's root is. */
  function workerUrlCode(config: ResolvedConfig, chunk: string, format: string): string {
    if (
      findBase(config, chunk) !== undefined ||
      !isRelative(config.base) ||
      !['es', 'system'].includes(format)
    )
      return JSON.stringify(workerPath(config, chunk))
    const fromChunk = posix.relative(posix.dirname(chunk), fileName)
    const meta = format === 'es' ? 'import.meta' : 'module.meta'
    return `new URL(${JSON.stringify(fromChunk)}, ${meta}.url).href`
  }

  const plugin: WorkerPlugin['plugin'] = {
    name: 'fetchcoil',
    // Not `config`, as a later plugin may still change `base` there.
    configResolved(resolved: ResolvedConfig) {
      // Nuxt has one config for the browser, and one for the server.
      if (!config || !resolved.build.ssr) config = resolved
      if (resolved.command === 'serve') defineConstant(resolved, workerPath(resolved))
    },
    configureServer: (server) =>
      serveWorker(server, workerPath(server.config), async () => markDevelopment(await readScript())),
    renderChunk(code, chunk, { format }) {
      if (!config || !code.includes(URL_CONSTANT) || isForServer(config, this.environment)) return null
      const url = workerUrlCode(config, chunk.fileName, format)
      return { code: code.replaceAll(URL_CONSTANT, () => url), map: null }
    },
  }
  return { plugin, prepare, write }
}

/** Vite 5 has no environments. */
export function isForServer(config: ResolvedConfig, environment?: { config: { consumer: string } }): boolean {
  return environment ? environment.config.consumer === 'server' : Boolean(config.build.ssr)
}

export function isRelative(base: string): boolean {
  return base === '' || base.startsWith('.')
}

function defineConstant(config: ResolvedConfig, url: string): void {
  for (const target of [config, config.environments?.client]) {
    if (target) Object.assign(target, { define: { ...target.define, [URL_CONSTANT]: JSON.stringify(url) } })
  }
}

/** Serves the worker at `path`. Returns what Vite calls once its own middleware is in place. */
function serveWorker(
  { middlewares, config }: ViteDevServer,
  path: string,
  readScript: () => Promise<string>,
): () => void {
  const isForOurWorker = ({ originalUrl, url }: Connect.IncomingMessage): boolean =>
    (originalUrl ?? url)?.split('?')[0] === path
  middlewares.use(answering(isForOurWorker, readScript))

  return () => {
    // A framework's own middleware comes later still, and may have a worker to serve.
    if (config.appType === 'custom') return
    // Nothing here has this worker's script. An earlier project left it on this port, and it would stay for ever.
    const isForAnyWorker = ({ headers }: Connect.IncomingMessage): boolean =>
      headers['service-worker'] === 'script'
    middlewares.use(answering(isForAnyWorker, () => readShippedWorker('remove-worker.js')))
  }
}

function answering(
  isMatch: (request: Connect.IncomingMessage) => boolean,
  readScript: () => Promise<string>,
): Connect.NextHandleFunction {
  return (request, response, next) => {
    if (!isMatch(request)) return next()
    readScript().then((script) => {
      response.writeHead(200, { 'content-type': 'text/javascript', 'cache-control': 'no-cache' }).end(script)
    }, next)
  }
}
