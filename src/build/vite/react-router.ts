import { existsSync } from 'node:fs'
import { join, resolve } from 'node:path'
import type { ResolvedConfig } from 'vite'
import { type Site, withSlash } from '../manifest/site.js'

interface RouterConfig {
  readonly buildDirectory: string
  readonly basename: string
  readonly ssr: boolean | string
}

/** React Router's client folder, if this is its build. */
export function findRouterSite(config: ResolvedConfig): Site | undefined {
  const router = findRouterConfig(config)
  return (
    router && {
      folder: resolve(config.root, router.buildDirectory, 'client'),
      hasServer: router.ssr === true,
    }
  )
}

/** Under a base, React Router draws its pages into a subfolder of that name, where no static host looks for them. */
export function findStrayPages(config: ResolvedConfig): string | undefined {
  const { basename = '/' } = findRouterConfig(config) ?? {}
  const site = findRouterSite(config)
  if (!site || site.hasServer || basename === '/' || withSlash(basename) !== config.base) return undefined
  const stray = join(site.folder, basename)
  if (!existsSync(stray)) return undefined
  return `fetchcoil: React Router drew its pages into ${stray}, so they are stored under ${basename} twice over. Move them up into ${site.folder} in its buildEnd.`
}

function findRouterConfig(config: ResolvedConfig): RouterConfig | undefined {
  const { __reactRouterPluginContext: context } = config as {
    __reactRouterPluginContext?: { reactRouterConfig: RouterConfig }
  }
  return context?.reactRouterConfig
}
