import { astro } from './apps/astro.js'
import { nuxt } from './apps/nuxt.js'
import { sveltekit } from './apps/sveltekit.js'
import { vitepress } from './apps/vitepress.js'
import { expect, expectPage, open, test, waitForWorker } from './fixtures.js'

const withVitePlugin = (config) => `import { fetchcoil } from 'fetchcoil/vite'\nexport default ${config}`
const AS_PLUGIN = withVitePlugin('{ vite: { plugins: [fetchcoil({ precache: true })] } }')

const MISTAKES = [
  [astro, 'astro.config.js', AS_PLUGIN, "from 'fetchcoil/astro'"],
  [astro, 'astro.config.js', withVitePlugin('{ integrations: [fetchcoil()] }'), "from 'fetchcoil/astro'"],
  [nuxt, 'nuxt.config.js', AS_PLUGIN, "from 'fetchcoil/nuxt'"],
  [vitepress, 'docs/.vitepress/config.js', AS_PLUGIN, 'run "fetchcoil precache" after the build'],
]

test('the wrong entry point fails the build, and gives the right line', async ({ workspace }) => {
  for (const [app, path, config, line] of MISTAKES) {
    const commands = await workspace.writeApp(app)
    await workspace.write({ [path]: config })
    await expect(workspace.shell(commands), app.name).rejects.toThrow(line)
  }
})

test("the types fit Astro's and Nuxt's config", async ({ workspace }) => {
  await workspace.write({
    'package.json': { type: 'module' },
    'config.ts': `import { defineConfig } from 'astro/config'
      import { fetchcoil as forAstro } from 'fetchcoil/astro'
      import { fetchcoil as forNuxt } from 'fetchcoil/nuxt'
      import { defineNuxtConfig } from 'nuxt/config'
      defineConfig({ integrations: [forAstro({ precache: true })] })
      defineNuxtConfig({ modules: [forNuxt({ precache: true })] })`,
    'tsconfig.json': {
      compilerOptions: { strict: true, noEmit: true, skipLibCheck: true, module: 'preserve', types: [] },
    },
  })
  expect(await workspace.shell('tsc')).toBe('')
})

test("SvelteKit's preview works offline, with a worker of the user's own", async ({ workspace, engine }) => {
  const commands = await workspace.writeApp(sveltekit, {
    options: "{ precache: { shell: '200.html' }, source: 'src/worker.js' }",
  })
  await workspace.write({
    'src/worker.js': `import { installCache } from 'fetchcoil/sw'
      addEventListener('fetch', (event) => event.request.url.endsWith('/own') && event.respondWith(new Response('own')))
      installCache()`,
  })
  await workspace.shell(commands)
  const server = await workspace.serve((port) => `vite preview --host 127.0.0.1 --port ${port}`)
  const { page } = await open(engine, server.url)
  await waitForWorker(page)
  await server.stop()
  await page.goto(`${server.url}/notes`)
  await expectPage(page, 'Notes of one')
  expect(await page.evaluate(async () => (await fetch('/own')).text())).toBe('own')
})
