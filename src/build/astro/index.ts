import { posix } from 'node:path'
import { fileURLToPath } from 'node:url'
import { underPrefix } from '../manifest/site.js'
import { type PluginOptions, resolvePluginOptions } from '../plugin-options.js'
import { refuseElsewhere } from '../set-up-lines.js'
import { createWorkerPlugin } from '../vite/worker-plugin.js'

export type { PrecacheOptions } from '../manifest/options.js'
export type { PluginOptions } from '../plugin-options.js'

interface AstroConfig {
  readonly base: string
  readonly build: { readonly assets: string; readonly assetsPrefix?: string | Record<string, string> }
}

/** The Astro integration: serves the worker in development, and writes it once Astro has written its pages. */
export function fetchcoil(options: PluginOptions = {}): { name: string; hooks: Record<never, never> } {
  let config: AstroConfig
  let hasServer: boolean
  const worker = createWorkerPlugin(resolvePluginOptions(options, 'the Astro integration'), () => config.base)
  const isAsset = (path: string): boolean => path.startsWith(`${config.build.assets}/`)

  function prefixOf(path: string): string | undefined {
    const { assetsPrefix: prefix } = config.build
    return typeof prefix === 'object' ? (prefix[posix.extname(path).slice(1)] ?? prefix.fallback) : prefix
  }

  const hooks = {
    'astro:config:setup'({ updateConfig }: { updateConfig(config: object): void }): void {
      updateConfig({ vite: { plugins: [worker.plugin] } })
    },
    'astro:config:done'(done: { config: AstroConfig; buildOutput: 'static' | 'server' }): void {
      config = done.config
      hasServer = done.buildOutput === 'server'
    },
    'astro:build:done': ({ dir }: { dir: URL }): Promise<void> =>
      worker.write(
        {
          folder: fileURLToPath(dir),
          fallbacks: ['404.html'],
          hasServer,
          isHashed: isAsset,
          relocate: (path) => (isAsset(path) ? underPrefix(prefixOf(path), path) : undefined),
        },
        console,
      ),
  }
  // Typed loosely, which fits every version of Astro and needs none of them installed.
  return { ...refuseElsewhere('fetchcoil/astro'), name: 'fetchcoil', hooks }
}

export default fetchcoil
