import { stat } from 'node:fs/promises'
import { resolve } from 'node:path'
import type { ResolvedConfig, Rollup } from 'vite'

export interface BundledWorker {
  readonly script: string
  readonly sourceFiles: readonly string[]
}

/** Builds a worker of the user's own into one classic script, with the app's aliases, constants and environment. */
export async function bundleSource(source: string, config: ResolvedConfig): Promise<BundledWorker> {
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
