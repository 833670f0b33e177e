import { existsSync } from 'node:fs'
import { join, resolve } from 'node:path'
import type { Plugin, ResolvedConfig } from 'vite'
import { encodePath } from '../../protocol/manifest.js'
import { isOnCdn, type Site, withSlash } from '../manifest/site.js'
import { isForServer, isRelative, type WorkerPlugin } from './worker-plugin.js'

interface RouterConfig {
  readonly buildDirectory: string
  readonly basename: string
  readonly ssr: boolean | string
}

export function findRouterConfig(config: ResolvedConfig): RouterConfig | undefined {
  const { __reactRouterPluginContext: context } = config as {
    __reactRouterPluginContext?: { reactRouterConfig: RouterConfig }
  }
  return context?.reactRouterConfig
}

/** Calls `write` when React Router has drawn its pages. */
export function joinRouter(config: ResolvedConfig, router: RouterConfig, { write }: WorkerPlugin): void {
  if (config.experimental.renderBuiltUrl) {
    throw new Error(
      "fetchcoil: React Router does not follow renderBuiltUrl. Set Vite's base to the CDN instead.",
    )
  }
  const site: Site = {
    folder: resolve(config.root, router.buildDirectory, 'client'),
    base: isRelative(config.base) ? '' : config.base,
    hasServer: router.ssr === true,
    // A page's data stays beside the page.
    relocate: (path) =>
      isOnCdn(config.base) && path.endsWith('.data') ? `./${encodePath(path)}` : undefined,
  }

  async function finish(): Promise<void> {
    await write(site, config.logger)
    const stray = join(site.folder, router.basename)
    const isUnderBase = router.basename !== '/' && withSlash(router.basename) === config.base
    if (site.hasServer || !isUnderBase || !existsSync(stray)) return
    config.logger.warn(
      `fetchcoil: React Router drew its pages into ${stray}, which puts ${router.basename} into their URLs twice. ` +
        `Move them up, and then run "fetchcoil precache ${site.folder}".`,
    )
  }

  // Version 8 draws them in a late `buildApp` hook. Version 7 may run no such hook, and draws as it writes the server.
  let runsAppHooks = false
  const first: Plugin = {
    name: 'fetchcoil:before-router',
    async buildApp() {
      runsAppHooks = true
    },
  }
  const last: Plugin = {
    name: 'fetchcoil:after-router',
    buildApp: { order: 'post', handler: finish },
    writeBundle: {
      order: 'post',
      sequential: true,
      async handler() {
        if (!runsAppHooks && isForServer(config, this.environment)) await finish()
      },
    },
  }
  // Only a plugin that joins now is sure to come after React Router's, wherever the user put ours.
  const plugins = config.plugins as Plugin[]
  plugins.push(first, last)
}
