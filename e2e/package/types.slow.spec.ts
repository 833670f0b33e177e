import { readFile } from 'node:fs/promises'
import { binary, test } from './consumer.js'

const read = (path) => readFile(new URL(path, import.meta.url), 'utf8')
const usage = await read('usage.ts')

const WORKERS_USAGE = `
import { cache, createClient } from 'fetchcoil'
import { cacheApiStore, kvStore } from 'fetchcoil/stores'

cache({ store: cacheApiStore(caches.default) })
export default {
  fetch(request, env, context) {
    const api = createClient({ fetch: (url, init) => env.API.fetch(url, init), use: [cache({ store: kvStore(env.KV) })] })
    return api(request, { cf: { cacheTtl: 5 }, waitUntil: (work) => context.waitUntil(work) })
  },
} satisfies ExportedHandler<{ KV: KVNamespace; API: Fetcher }>
`

const NODE_USAGE = `
import { redisStore } from 'fetchcoil/stores'
import { Redis } from 'ioredis'
import { createClient } from 'redis'

redisStore(new Redis())
redisStore(createClient())
`

const DOM_USAGE = `
import { cacheApiStore } from 'fetchcoil/stores'

export * from 'fetchcoil/register'
cacheApiStore(await caches.open('api'))
`

const DENO_USAGE = `
import { cacheApiStore } from 'fetchcoil/stores'

cacheApiStore(caches.open('api'))
`

const BUILD_USAGE = `
export * from 'fetchcoil/vite'
export { fetchcoil as astro } from 'fetchcoil/astro'
export { fetchcoil as nuxt } from 'fetchcoil/nuxt'
`

const PROJECTS = {
  DOM: { lib: ['es2022', 'dom'], types: [], own: DOM_USAGE },
  'Cloudflare Workers': {
    lib: ['es2022'],
    types: ['@cloudflare/workers-types'],
    own: WORKERS_USAGE,
    example: await read('../../demo/edge/worker.ts'),
  },
  Node: { lib: ['es2022'], types: ['node'], own: BUILD_USAGE },
}

for (const [name, { own, example = '', ...environment }] of Object.entries(PROJECTS)) {
  test(`the types compile in a ${name} project, declarations included`, async ({ project }) => {
    await project.link('@cloudflare/workers-types', '@types/node')
    await project.write('usage.ts', usage)
    await project.write('own.ts', own)
    await project.write('example.ts', example)
    const compilerOptions = {
      strict: true,
      exactOptionalPropertyTypes: true,
      noEmit: true,
      module: 'nodenext',
      ...environment,
    }
    await project.write('tsconfig.json', { compilerOptions })
    await project.run(binary('tsc'))
  })
}

test('both Redis clients fit redisStore', async ({ project }) => {
  await project.link('@types/node', 'redis', 'ioredis')
  await project.write('own.ts', NODE_USAGE)
  await project.write('tsconfig.json', {
    compilerOptions: { strict: true, noEmit: true, skipLibCheck: true, module: 'nodenext', types: ['node'] },
  })
  await project.run(binary('tsc'))
})

test('the types compile in Deno', async ({ project }) => {
  await project.link()
  await project.write('package.json', { type: 'module', dependencies: { fetchcoil: '*' } })
  await project.write('usage.ts', usage)
  await project.write('own.ts', DENO_USAGE)
  await project.write('example.ts', await read('../../demo/edge/relay.ts'))
  await project.run(binary('deno'), 'check', '--all', 'usage.ts', 'own.ts', 'example.ts')
})

test('a library can export what it builds, under each resolution and with TypeScript 5.9 too', async ({
  project,
}) => {
  await project.run('npm', 'install', '--prefer-offline', '--no-audit', 'typescript@5.9')
  await project.link()
  await project.write('usage.ts', usage)
  await project.write('exported.ts', await read('exported.ts'))
  for (const [module, moduleResolution] of [
    ['esnext', 'bundler'],
    ['node16', 'node16'],
  ]) {
    const compilerOptions = {
      strict: true,
      declaration: true,
      outDir: 'out',
      target: 'es2022',
      types: [],
      module,
      moduleResolution,
    }
    await project.write('tsconfig.json', { compilerOptions, files: ['usage.ts', 'exported.ts'] })
    for (const tsc of [binary('tsc'), 'node_modules/.bin/tsc']) await project.run(tsc)
  }
})
