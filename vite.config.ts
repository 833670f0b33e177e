import { fileURLToPath } from 'node:url'
import { defineConfig, type Plugin, type ViteUserConfig } from 'vitest/config'
import manifest from './package.json' with { type: 'json' }

const pathOf = (relative: string): string => fileURLToPath(new URL(relative, import.meta.url))

const entryPoints = Object.entries(manifest.exports)
  .filter(([, built]) => built.endsWith('/index.js'))
  .map(([subpath, built]) => ({
    name: subpath.replace('.', manifest.name),
    source: pathOf(built.replace('dist/', '').replace(/js$/, 'ts')),
  }))

// The user's bundler chooses between each of these files and its stand-in for browsers.
const forServers = Object.keys(manifest.imports).map((name) => ({
  name,
  source: pathOf(`src/core/${name.slice(1)}.ts`),
}))

const forBrowsers = (source: string): string => source.replace(/ts$/, 'browser.ts')

const toAlias = ({ name, source }: { name: string; source: string }) => ({
  find: new RegExp(`^${name}$`),
  replacement: source,
})

// One output file for each source file, so that any bundler can drop what an app does not import.
const library: ViteUserConfig = {
  build: {
    target: 'es2022',
    minify: false,
    sourcemap: true,
    lib: {
      entry: [
        ...entryPoints.map(({ source }) => source),
        'src/build/command/main.ts',
        ...forServers.flatMap(({ source }) => [source, forBrowsers(source)]),
      ],
      formats: ['es'],
    },
    rolldownOptions: {
      external: [/^node:/, /^#/, ...Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies })],
      output: { preserveModules: true, preserveModulesRoot: '.', entryFileNames: '[name].js' },
    },
  },
  test: {
    include: ['test/**/*.test.ts'],
    setupFiles: ['test/support/setup.ts'],
    // The default leaves a core idle, and most of these tests wait on sockets.
    maxWorkers: '100%',
    testTimeout: 30_000,
    alias: [...entryPoints, ...forServers].map(toAlias),
  },
}

const IN_A_WORKER = { isBrowser: true, isServiceWorker: true, isWorkerd: false, isDeno: false, isBun: false }

/** Answers the questions of `runtime/detect.ts` for a service worker, so that other runtimes' code is left out. */
const knownRuntime: Plugin = {
  name: 'known-runtime',
  transform(code, id) {
    if (!/\.ts$/.test(id)) return undefined
    const calls = new RegExp(`(?<!function |[.\\w])(${Object.keys(IN_A_WORKER).join('|')})\\(\\)`, 'g')
    // Of the same length, so that the source map still fits.
    const answer = (call: string, name: keyof typeof IN_A_WORKER): string =>
      `${IN_A_WORKER[name]}`.padEnd(call.length)
    return { code: code.replace(calls, answer), map: null }
  },
}

/** One classic script, `dist/<name>.js`. `precache-worker` is the drop-in worker with the code that a manifest needs. */
const workerScript = (name: string): ViteUserConfig => ({
  plugins: [knownRuntime],
  define: {
    // workbox-core reads this on load, and a worker has no `process`.
    'process.env.NODE_ENV': '"production"',
    ...(name === 'worker' && { 'self.__FETCHCOIL_BUILD__': 'undefined' }),
  },
  resolve: { alias: forServers.map(({ name, source }) => toAlias({ name, source: forBrowsers(source) })) },
  build: {
    target: 'es2022',
    emptyOutDir: false,
    sourcemap: 'hidden',
    // Every visitor loads this file as it is, and Terser makes it 1 kB smaller than the default does.
    minify: 'terser',
    terserOptions: { ecma: 2020, compress: { passes: 2 } },
    rolldownOptions: { checks: { bundlerTimings: false } },
    lib: {
      entry: `sw/${name.replace('precache-', '')}.ts`,
      formats: ['iife'],
      name: 'fetchcoil',
      fileName: () => `${name}.js`,
    },
  },
})

const MINIFIED: Record<string, string> = {
  'fetchcoil.min': 'src/whole.ts',
  'register.min': 'src/register/index.ts',
}

/** One module with its dependencies inside, for an import map or a CDN. */
const minifiedModule = (name: string, entry: string): ViteUserConfig => ({
  // Deno may load it too.
  resolve: { alias: forServers.map(toAlias) },
  build: {
    target: 'es2022',
    emptyOutDir: false,
    lib: { entry, formats: ['es'], fileName: () => `${name}.js` },
    // Vite itself leaves the white space in a library's modules.
    rolldownOptions: { output: { minify: true } },
  },
})

export default defineConfig(({ mode }) => {
  const entry = MINIFIED[mode]
  if (entry) return minifiedModule(mode, entry)
  return mode.endsWith('worker') ? workerScript(mode) : library
})
