import { existsSync } from 'node:fs'
import { join, resolve } from 'node:path'
import type { Plugin, ResolvedConfig } from 'vite'
import type { PrecacheSettings } from '../manifest/options.js'
import { isOnCdn, type Site } from '../manifest/site.js'
import { type PluginOptions, resolvePluginOptions } from '../plugin-options.js'
import { type Framework, refuseElsewhere, wrongEntry } from '../set-up-lines.js'
import { type FindBuiltUrl, followBuiltUrls } from './built-urls.js'
import { findRouterConfig, joinRouter } from './react-router.js'
import { findSvelteKitBase, isSvelteKit, joinAdapter } from './sveltekit.js'
import { createWorkerPlugin, isForServer, isRelative, type WorkerPlugin } from './worker-plugin.js'

export type { PrecacheOptions } from '../manifest/options.js'
export type { PluginOptions } from '../plugin-options.js'

/** Serves the worker in development, emits it in a build, and tells `registerCacheWorker` where it is. */
export function fetchcoil(options: PluginOptions = {}): { name: string } {
  const settings = resolvePluginOptions(options, 'the Vite plugin')
  const { fileName, precache } = settings
  let config: ResolvedConfig
  let script: string
  let findBuiltUrl: FindBuiltUrl | undefined
  /** Whether the framework has the worker written, since its pages come after the bundle. */
  let isJoined = false
  /** What has been built and still lacks its manifest. */
  let built: Site | undefined

  const worker = createWorkerPlugin(settings, (config, chunk) => {
    const isMoved = chunk && isRelative(config.base) && isOnCdn(findBuiltUrl?.(chunk, true) ?? '')
    return isMoved ? '/' : findSvelteKitBase(config)
  })

  const plugin: Plugin = {
    ...refuseElsewhere('fetchcoil/vite'),
    ...worker.plugin,
    configResolved(resolved) {
      config = resolved
      worker.plugin.configResolved(resolved)
      checkFramework(config, precache)
      if (!precache || config.command !== 'build') return
      isJoined = joinFramework(config, worker)
      if (!isJoined) findBuiltUrl = followBuiltUrls(config)
    },
    async buildStart() {
      if (config.command === 'serve' || isForServer(config, this.environment)) return
      script = await worker.prepare((file) => this.addWatchFile(file))
    },
    generateBundle() {
      if (!isJoined && !isForServer(config, this.environment))
        this.emitFile({ type: 'asset', fileName, source: script })
    },
    writeBundle({ dir = config.build.outDir }, bundle) {
      if (!precache || isJoined || isForServer(config, this.environment)) return
      const bundled = new Set(Object.keys(bundle))
      built = {
        folder: resolve(config.root, dir),
        base: isRelative(config.base) ? '' : config.base,
        isPublic: (path) => bundled.has(path) || isInPublicFolder(config, path),
        relocate: (path) => findBuiltUrl?.(path, bundled.has(path)),
      }
    },
    // Last of all, since other plugins add and change files up to here.
    closeBundle: {
      order: 'post',
      sequential: true,
      async handler() {
        const site = built
        built = undefined
        if (site) await worker.write(site, config.logger)
      },
    },
  }
  // Typed by its name alone, which fits every version of Vite and needs none of them installed.
  return plugin
}

export default fetchcoil

function isInPublicFolder({ publicDir }: ResolvedConfig, path: string): boolean {
  return publicDir !== '' && existsSync(join(publicDir, path))
}

/** Whether this is the build of a framework that will call `worker.write` in its own time. */
function joinFramework(config: ResolvedConfig, worker: WorkerPlugin): boolean {
  const router = findRouterConfig(config)
  if (router) joinRouter(config, router, worker)
  else if (isSvelteKit(config)) joinAdapter(config, worker)
  else return false
  return true
}

/** The frameworks that write their pages when Vite is done, by the names of their plugins. */
const LATE_FRAMEWORKS: [RegExp, Framework][] = [
  [/^astro:/, 'Astro'],
  [/^nuxt:/, 'Nuxt'],
  [/^vitepress$/, 'VitePress'],
]

function checkFramework({ plugins, logger }: ResolvedConfig, precache: PrecacheSettings | undefined): void {
  const [, framework] =
    LATE_FRAMEWORKS.find(([pattern]) => plugins.some(({ name }) => pattern.test(name))) ?? []
  // Nuxt serves no file that a plugin emits outside its assets' folder.
  if (!framework || (!precache && framework !== 'Nuxt')) return
  const message = wrongEntry('fetchcoil/vite', framework)
  // These builds have always passed, so they go on.
  if (!precache || precache.shell === false) logger.warn(message)
  else throw new Error(message)
}
