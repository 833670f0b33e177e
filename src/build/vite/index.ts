import { stat } from 'node:fs/promises'
import { posix, resolve } from 'node:path'
import type { Connect, Plugin, ResolvedConfig, Rollup, ViteDevServer } from 'vite'
import { markDevelopment } from '../../protocol/development.js'
import { WORKER_FILE } from '../../protocol/messages.js'
import { check } from '../../runtime/check.js'
import { isOnCdn } from '../manifest/create-manifest.js'
import { type PrecacheOptions, type PrecacheSettings, resolvePrecacheOptions } from '../manifest/options.js'
import { checkWorkerName, readShippedWorker, writePrecachingWorker } from '../worker-file.js'

export interface PluginOptions {
  /** The worker's name, directly under Vite's `base`. Default: `fetchcoil-worker.js`. */
  fileName?: string | undefined
  /** Stores the whole build, so that the app works offline after one visit. Default: false. */
  precache?: boolean | PrecacheOptions | undefined
  /** The path of a worker of your own, which the plugin builds. Its `installCache()` gets the precache. */
  source?: string | undefined
  /** Emits a worker that deletes its cache and unregisters, whatever `precache` and `source` say. Default: false. */
  remove?: boolean | undefined
}

interface PluginSettings {
  readonly fileName: string
  readonly precache: PrecacheSettings | undefined
  readonly source: string | undefined
  readonly remove: boolean
}

function resolvePluginOptions(options: PluginOptions): PluginSettings {
  const { fileName = WORKER_FILE, precache = false, source, remove = false, ...unknown } = options
  // Not an error, since 0.1.0 took any option.
  for (const name in unknown) console.warn(`fetchcoil: the Vite plugin has no option ${name}`)
  checkWorkerName(fileName, "the Vite plugin's fileName")
  check(source === undefined || (typeof source === 'string' && source), "the Vite plugin's source", 'a path')
  check(typeof remove === 'boolean', "the Vite plugin's remove", 'true or false')
  if (remove || precache === false) return { fileName, source, remove, precache: undefined }
  return { fileName, source, remove, precache: resolvePrecacheOptions(precache === true ? {} : precache) }
}

/** The name under which `registerCacheWorker` looks for the worker's URL. */
const URL_CONSTANT = '__FETCHCOIL_WORKER_URL__'

export type { PrecacheOptions } from '../manifest/options.js'

/** Serves the worker in development, emits it in a build, and tells `registerCacheWorker` where it is. */
export function fetchcoil(options: PluginOptions = {}): { name: string } {
  const { fileName, precache, source, remove } = resolvePluginOptions(options)
  let config: ResolvedConfig
  let script: string
  let writtenFolder: string | undefined

  async function readScript(watch?: (file: string) => void): Promise<string> {
    if (remove) return readShippedWorker('remove-worker.js')
    if (!source) return readShippedWorker(precache ? 'precache-worker.js' : 'worker.js')
    const bundled = await bundleSource(source, config)
    for (const file of bundled.sourceFiles) watch?.(file)
    return bundled.script
  }

  // Vite 5 has no environments.
  const isForServer = (environment?: { config: { consumer: string } }): boolean =>
    environment ? environment.config.consumer === 'server' : Boolean(config.build.ssr)

  const plugin: Plugin = {
    name: 'fetchcoil',
    // Not `config`, as a later plugin may still change `base` there.
    configResolved(resolved) {
      config = resolved
      if (config.command === 'serve') defineConstant(config, workerPath(config.base, fileName))
    },
    configureServer: (server) =>
      serveWorker(server, workerPath(config.base, fileName), async () => markDevelopment(await readScript())),
    async buildStart() {
      if (config.command === 'serve' || isForServer(this.environment)) return
      script = await readScript((file) => this.addWatchFile(file))
    },
    renderChunk(code, chunk, { format }) {
      if (!code.includes(URL_CONSTANT) || isForServer(this.environment)) return null
      const url = workerUrlCode(config.base, fileName, chunk.fileName, format)
      return { code: code.replaceAll(URL_CONSTANT, () => url), map: null }
    },
    generateBundle() {
      if (!isForServer(this.environment)) this.emitFile({ type: 'asset', fileName, source: script })
    },
    writeBundle({ dir = config.build.outDir }) {
      if (!isForServer(this.environment)) writtenFolder = resolve(config.root, dir)
    },
    // Last of all, since other plugins add and change files up to here.
    closeBundle: {
      order: 'post',
      sequential: true,
      async handler() {
        if (!precache || !writtenFolder) return
        const site = { folder: writtenFolder, base: isRelative(config.base) ? '' : config.base }
        writtenFolder = undefined
        const { summary, warning } = await writePrecachingWorker(site, { name: fileName, script }, precache)
        config.logger.info(summary)
        if (warning) config.logger.warn(warning)
      },
    },
  }
  // Typed by its name alone, which fits every version of Vite and needs none of them installed.
  return plugin
}

function defineConstant(config: ResolvedConfig, url: string): void {
  for (const target of [config, config.environments?.client]) {
    if (target) Object.assign(target, { define: { ...target.define, [URL_CONSTANT]: JSON.stringify(url) } })
  }
}

export default fetchcoil

function isRelative(base: string): boolean {
  return base === '' || base.startsWith('.')
}

/** A worker must come from the page's own origin, even when the assets are on a CDN. */
function workerPath(base: string, fileName: string): string {
  return (isOnCdn(base) ? '/' : base) + fileName
}

/** The worker's URL as code in `chunk`. Under a relative base only the chunk's own URL tells where the site's root is. */
function workerUrlCode(base: string, fileName: string, chunk: string, format: string): string {
  if (!isRelative(base) || !['es', 'system'].includes(format))
    return JSON.stringify(workerPath(base, fileName))
  const fromChunk = posix.relative(posix.dirname(chunk), fileName)
  const meta = format === 'es' ? 'import.meta' : 'module.meta'
  return `new URL(${JSON.stringify(fromChunk)}, ${meta}.url).href`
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

interface BundledWorker {
  readonly script: string
  readonly sourceFiles: readonly string[]
}

/** Builds a worker of the user's own into one classic script, with the app's aliases, constants and environment. */
async function bundleSource(source: string, config: ResolvedConfig): Promise<BundledWorker> {
  const entry = resolve(config.root, source)
  if (!(await stat(entry).catch(() => undefined))?.isFile()) {
    throw new Error(`fetchcoil: the Vite plugin's source, ${entry}, is not a file`)
  }
  const { build } = await import('vite')
  const { root, base, mode, envDir, envPrefix, isProduction } = config
  const results = await build({
    ...{ root, base, mode, envDir, envPrefix },
    configFile: false,
    publicDir: false,
    logLevel: 'warn',
    resolve: { alias: config.resolve.alias },
    // Workbox reads this on load, and a worker has no `process`.
    define: {
      'process.env.NODE_ENV': JSON.stringify(isProduction ? 'production' : 'development'),
      ...config.define,
    },
    build: {
      write: false,
      minify: isProduction && config.build.minify,
      lib: { entry, formats: ['iife'], name: 'worker', fileName: 'worker' },
    },
  })
  const [{ output }] = [results].flat() as [Rollup.RollupOutput]
  const [{ code, moduleIds }] = output
  return { script: code, sourceFiles: moduleIds.filter((id) => !id.startsWith('\0')) }
}
