import { resolve } from 'node:path'
import type { Plugin, ResolvedConfig } from 'vite'
import type { PrecacheSettings } from '../manifest/options.js'
import { isOnCdn, type Site } from '../manifest/site.js'
import { type PluginOptions, resolvePluginOptions } from '../plugin-options.js'
import { type Framework, refuseElsewhere, wrongEntry } from '../set-up-lines.js'
import { writePrecachingWorker } from '../worker-file.js'
import { type FindBuiltUrl, followBuiltUrls } from './built-urls.js'
import { findRouterSite, findStrayPages } from './react-router.js'
import { findSvelteKitBase, isSvelteKit, joinAdapter } from './sveltekit.js'
import { createWorkerPlugin, isForServer, isRelative } from './worker-plugin.js'

export type { PrecacheOptions } from '../manifest/options.js'
export type { PluginOptions } from '../plugin-options.js'

/** Serves the worker in development, emits it in a build, and tells `registerCacheWorker` where it is. */
export function fetchcoil(options: PluginOptions = {}): { name: string } {
  const settings = resolvePluginOptions(options, 'the Vite plugin')
  const { fileName, precache } = settings
  let config: ResolvedConfig
  let script: string
  let findBuiltUrl: FindBuiltUrl | undefined
  /** What has been built and still lacks its manifest. */
  let built: Site | undefined
  /** A framework that drives the build may write its pages after the last bundle. */
  let isBuildingApp = false

  const worker = createWorkerPlugin(settings, (config, chunk) => {
    const isMoved = chunk && isRelative(config.base) && isOnCdn(findBuiltUrl?.(chunk, true) ?? '')
    return isMoved ? '/' : findSvelteKitBase(config)
  })

  async function writeManifest(): Promise<void> {
    const site = built
    built = undefined
    if (!site) return
    await worker.write(site, config.logger)
    const stray = findStrayPages(config)
    if (stray) config.logger.warn(stray)
  }

  function prepareBuild(precache: PrecacheSettings): void {
    if (isSvelteKit(config)) {
      // The preview has no fallback page, which the options may name.
      const forPreview = { ...precache, include: undefined, shell: false } as const
      joinAdapter(
        config,
        (site) => worker.write(site, config.logger),
        async (site) =>
          writePrecachingWorker(site, { name: fileName, script: await worker.readScript() }, forPreview),
      )
      return
    }
    findBuiltUrl = followBuiltUrls(config)
    if (findBuiltUrl && findRouterSite(config))
      throw new Error(
        "fetchcoil: React Router does not follow renderBuiltUrl. Set Vite's base to the CDN instead.",
      )
      // Only a plugin that joins now is sure to come after the framework's, wherever the user put this one.
    ;(config.plugins as Plugin[]).push({
      name: 'fetchcoil:after-app',
      buildApp: {
        order: 'post',
        handler() {
          isBuildingApp = false
          return writeManifest()
        },
      },
    })
  }

  const plugin: Plugin = {
    ...refuseElsewhere('fetchcoil/vite'),
    ...worker.plugin,
    configResolved(resolved) {
      config = resolved
      worker.plugin.configResolved(resolved)
      checkFramework(config, precache)
      if (precache && config.command === 'build') prepareBuild(precache)
    },
    buildApp: {
      order: 'pre',
      async handler() {
        isBuildingApp = true
      },
    },
    async buildStart() {
      if (config.command === 'serve' || isForServer(config, this.environment)) return
      script = await worker.readScript((file) => this.addWatchFile(file))
    },
    generateBundle() {
      if (!isForServer(config, this.environment)) this.emitFile({ type: 'asset', fileName, source: script })
    },
    writeBundle({ dir = config.build.outDir }, bundle) {
      if (!precache || isSvelteKit(config)) return
      const base = isRelative(config.base) ? '' : config.base
      const router = findRouterSite(config)
      // React Router draws its pages with the server's bundle, which it builds last.
      if (isForServer(config, this.environment) !== Boolean(router)) return
      const relocate = (path: string): string | undefined => findBuiltUrl?.(path, path in bundle)
      built = { folder: resolve(config.root, dir), base, relocate, ...router }
    },
    // Last of all, since other plugins add and change files up to here.
    closeBundle: {
      order: 'post',
      sequential: true,
      handler: () => (isBuildingApp ? undefined : writeManifest()),
    },
  }
  // Typed by its name alone, which fits every version of Vite and needs none of them installed.
  return plugin
}

export default fetchcoil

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
