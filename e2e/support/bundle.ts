import { fileURLToPath } from 'node:url'
import { build } from 'vite'

// Imports resolve as from a file of this package, where `fetchcoil` is the built package.
const ENTRY = fileURLToPath(new URL('entry.js', import.meta.url))

/** The one chunk of a production build of `source`: for a browser, unless `conditions` name another runtime. */
export async function bundle(source, format = 'es', conditions?) {
  const { output } = await build({
    configFile: false,
    logLevel: 'silent',
    define: { 'process.env.NODE_ENV': '"production"' },
    resolve: conditions && { conditions },
    plugins: [
      {
        name: 'entry',
        resolveId: (id) => (id === ENTRY ? id : null),
        load: (id) => (id === ENTRY ? source : null),
      },
    ],
    build: {
      write: false,
      target: 'es2022',
      rolldownOptions: { input: ENTRY, preserveEntrySignatures: 'strict', output: { format } },
    },
  })
  return output[0]
}

/** The built entry points in a few files, by name. A page loads these far sooner than one module for each source file. */
export async function bundleEntryPoints(input) {
  const { output } = await build({
    configFile: false,
    logLevel: 'silent',
    build: {
      write: false,
      minify: false,
      target: 'es2022',
      modulePreload: false,
      rolldownOptions: { input, preserveEntrySignatures: 'strict', output: { entryFileNames: '[name].js' } },
    },
  })
  return new Map(output.map(({ fileName, code }) => [fileName, code]))
}
