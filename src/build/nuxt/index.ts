import { isOnCdn, underPrefix } from '../manifest/site.js'
import { type PluginOptions, type PluginSettings, resolvePluginOptions } from '../plugin-options.js'
import { wrongEntry } from '../set-up-lines.js'
import { createWorkerPlugin } from '../vite/worker-plugin.js'

export type { PrecacheOptions } from '../manifest/options.js'
export type { PluginOptions } from '../plugin-options.js'

interface Nuxt {
  readonly options: {
    readonly dev: boolean
    readonly app: { readonly baseURL: string; readonly buildAssetsDir: string; readonly cdnURL: string }
    readonly vite: { plugins?: unknown[] }
    readonly fetchcoil?: PluginOptions
  }
  hook(name: 'nitro:build:public-assets', listener: (nitro: Nitro) => Promise<void>): void
}

interface Nitro {
  readonly options: { readonly static?: boolean; readonly output: { readonly publicDir: string } }
}

/** The Nuxt module: serves the worker in development, and writes it before Nitro lists the public files. */
export function fetchcoil(options: PluginOptions = {}): (options: unknown, nuxt: unknown) => void {
  const settings = resolvePluginOptions(options, 'the Nuxt module')
  return (_options, nuxt) => {
    // Vite calls a function among its plugins too.
    if (!nuxt) throw new Error(wrongEntry('fetchcoil/nuxt', 'Vite'))
    install(settings, nuxt as Nuxt)
  }
}

/** Nuxt calls this itself for `modules: ['fetchcoil/nuxt']`. Otherwise it is `fetchcoil`. */
export default function fetchcoilModule(
  options: PluginOptions = {},
  nuxt?: unknown,
): ReturnType<typeof fetchcoil> {
  const module = fetchcoil({ ...(nuxt as Nuxt | undefined)?.options.fetchcoil, ...options })
  if (nuxt) module(options, nuxt)
  return module
}

function install(settings: PluginSettings, nuxt: Nuxt): void {
  const { app, dev, vite } = nuxt.options
  // A server may be given another base as it starts, which a chunk's own URL then shows.
  const worker = createWorkerPlugin(settings, () =>
    dev || app.cdnURL ? app.baseURL.replace(/^\./, '') : undefined,
  )
  vite.plugins = [...(vite.plugins ?? []), worker.plugin]

  nuxt.hook('nitro:build:public-assets', ({ options: nitro }) => {
    const assets = app.buildAssetsDir.replace(/^\/?(.*?)\/?$/, '$1/')
    return worker.write(
      {
        folder: nitro.output.publicDir,
        fallbacks: ['200.html'],
        hasServer: !nitro.static,
        isHashed: (path) => path.startsWith(assets) && !path.startsWith(`${assets}builds/`),
        base: isOnCdn(app.cdnURL) ? underPrefix(app.cdnURL, '') : undefined,
      },
      console,
    )
  })
}
