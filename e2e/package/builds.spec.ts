// What the writer makes of a build's folder. e2e/frameworks has the real frameworks.
import { existsSync } from 'node:fs'
import { readFile, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { brotliDecompressSync, gunzipSync, gzipSync } from 'node:zlib'
import { expect } from '@playwright/test'
import { fetchcoil as forAstro } from 'fetchcoil/astro'
import { fetchcoil as forNuxt } from 'fetchcoil/nuxt'
import { fetchcoil } from 'fetchcoil/vite'
import { build, createLogger } from 'vite'
import manifest from '../../package.json' with { type: 'json' }
import { readFolder } from '../support/static-host.js'
import { test as base, ROOT } from './consumer.js'

const PAGE = '<title>App</title>'
const under = (folder, paths) => Object.fromEntries(paths.map((path) => [`${folder}/${path}`, PAGE]))

const test = base.extend({
  site: ({ project }, use) => {
    const warnings = []
    const customLogger = { ...createLogger('silent'), warn: (text) => warnings.push(text) }
    return use({
      warnings,
      config: (more) => ({
        root: project.folder,
        configFile: false,
        logLevel: 'silent',
        customLogger,
        ...more,
      }),
      run: (...args) => project.run('node', join(ROOT, manifest.bin.fetchcoil), ...args),
      async write(files) {
        for (const [path, text] of Object.entries(files)) await project.write(path, text)
      },
      async stored(folder = 'dist') {
        const [line] = (await readFile(join(project.folder, folder, 'fetchcoil-worker.js'), 'utf8')).split(
          '\n',
        )
        const made = JSON.parse(line.slice(line.indexOf('{'), -1))
        return { ...made, urls: made.files.map(({ url }) => url) }
      },
    })
  },
})

test("Cloudflare's settings, and what .assetsignore lists, are left out", async ({ site }) => {
  const kept = ['a/top.txt', 'drafts', 'index.html', 'keep.log', 'x1.txt']
  const ignored = [
    'wrangler.json',
    'top.txt',
    'a/secret.json',
    'a/b.log',
    'a/drafts/c',
    'tmp/d/e',
    'x(1).txt',
  ]
  await site.write({
    ...under('dist', [...kept, ...ignored]),
    'dist/.assetsignore':
      '# index.html\r\n/top.txt\r\nsecret.json\n\n*.log\n!keep.log\ndrafts/\ntmp\nx(1).txt\n',
  })
  await site.run('precache', 'dist')
  expect((await site.stored()).urls).toEqual(kept.map((path) => `./${path}`))
})

test('no compressed copy of an earlier worker stays', async ({ site, project }) => {
  const worker = join(project.folder, 'dist/fetchcoil-worker.js')
  for (const command of ['precache', 'remove']) {
    await site.write(
      under('dist', ['index.html', ...['gz', 'br', 'zst'].map((end) => `fetchcoil-worker.js.${end}`)]),
    )
    await site.run(command, 'dist')
    if (command === 'precache') expect((await site.stored()).urls).toEqual(['./index.html'])
    expect(gunzipSync(await readFile(`${worker}.gz`))).toEqual(await readFile(worker))
    expect(brotliDecompressSync(await readFile(`${worker}.br`))).toEqual(await readFile(worker))
    expect(existsSync(`${worker}.zst`)).toBe(false)
  }

  const compress = {
    name: 'compress',
    closeBundle: async () => writeFile(`${worker}.gz`, gzipSync(await readFile(worker))),
  }
  await project.write('index.html', PAGE)
  await build(site.config({ plugins: [fetchcoil({ precache: true }), compress] }))
  expect(`${gunzipSync(await readFile(`${worker}.gz`))}`).toContain('"url":"/index.html"')
})

test('a precache with no page says so', async ({ site }) => {
  await site.write({ 'dist/app.js': '', 'main.js': 'console.log(1)' })
  expect(await site.run('precache', 'dist', '--no-shell')).toContain('the precache has no page')
  const buildWith = (precache) =>
    build(site.config({ plugins: [fetchcoil({ precache })], build: { rollupOptions: { input: 'main.js' } } }))
  await expect(buildWith(true)).rejects.toThrow('run "fetchcoil precache" on the final folder')
  await buildWith({ shell: false })
  expect(site.warnings).toEqual([expect.stringContaining('the precache has no page')])
})

test("a framework's fallback page is the shell, and not its home page", async ({ site }) => {
  for (const [index, page] of ['__spa-fallback.html', 'index.csr.html', '200.html'].entries()) {
    await site.write(under(`dist${index}`, ['index.html', '404.html', page]))
    await site.run('precache', `dist${index}`)
    expect((await site.stored(`dist${index}`)).shell).toBe(`./${page}`)
  }
  await site.run('precache', 'dist2', '--exclude', '200.html')
  expect((await site.stored('dist2')).shell).toBe('./index.html')
})

test("a folder with a server's code is refused, and nothing is written", async ({ site, project }) => {
  await site.write({
    ...under('.next', [
      'required-server-files.json',
      'static/a.js',
      'server/app/page.js',
      'server/app/page.js.nft.json',
    ]),
    ...under('standalone', ['server.js', 'node_modules/next/index.js']),
    ...under('.output', ['nitro.json', 'public/a.js', 'server/index.mjs']),
    ...under('.svelte-kit/output', ['client/a.js', 'server/index.js']),
    ...under('astro', ['client/a.js', 'server/entry.mjs']),
    ...under('angular/shop', ['browser/a.js', 'server/server.mjs']),
    ...under('cloudflare', ['client/a.js', 'api/index.js', 'api/wrangler.json']),
    ...under('vercel', ['static/a.js', 'functions/api.func/index.js']),
    ...under('ssr', ['a.js', 'server/entry-server.js']),
    ...under('project', ['vite.config.ts', 'src/db.js']),
  })
  const before = await readFolder(project.folder)
  const folders = `.next .next/server/app standalone .output .output/server .svelte-kit astro angular angular/shop
    cloudflare vercel ssr project`
  for (const folder of folders.split(/\s+/))
    await expect(site.run('precache', folder, '--no-shell'), folder).rejects.toThrow('not for browsers')
  await expect(site.run('precache', 'astro')).rejects.toThrow('such as astro/client')
  expect(await readFolder(project.folder)).toEqual(before)

  await site.write(
    under('dist', ['index.html', 'client/index.html', 'server/index.html', 'game/server/index.js']),
  )
  expect(await site.run('precache', 'dist')).toContain('precached 4 files')
  expect(await site.run('precache', '.next', '--include', 'static', '--no-shell')).toContain(
    'precached 1 file',
  )
})

test("a server's code is refused though a glob leaves out what marks it", async ({ site }) => {
  await site.write({
    ...under('.next', ['required-server-files.json', 'server/app/page.js', 'server/app/page.js.nft.json']),
    ...under('bundles', ['client/a.js', 'server/admin/index.js']),
  })
  for (const folder of ['.next', 'bundles']) {
    const running = site.run('precache', folder, '--no-shell', '--include', '**/*.js')
    await expect(running, folder).rejects.toThrow('not for browsers')
  }
})

test('scripts that a host runs, and compressed source maps, are left out', async ({ site }) => {
  await site.write(under('dist', ['index.html', 'api/logout.php', 'Mail.ASPX', 'a.js.map.gz', 'shown.php']))
  expect(await site.run('precache', 'dist', '--include', '**', '--include', 'shown.php')).toContain(
    'left out (run by the server): Mail.ASPX, api/logout.php',
  )
  expect((await site.stored()).urls).toEqual(['./index.html', './shown.php'])
})

test("a site's own content is not taken for a server's build or a fallback page", async ({ site }) => {
  const examples = ['chat/client/index.js', 'chat/server/index.js', 'examples/ssr/entry-server.js']
  await site.write({
    ...under('site', ['index.html', '200.html', '201.html', ...examples]),
    ...under('public', ['vite.config.js', 'client/index.js', 'server/index.js']),
    'index.html': PAGE,
  })
  expect(await site.run('precache', 'site')).toContain('precached 6 files')
  expect((await site.stored('site')).shell).toBe('./index.html')
  await build(site.config({ plugins: [fetchcoil({ precache: true })] }))
  expect((await site.stored()).urls).toContain('/server/index.js')
})

test('a live glob that matches no file gets a warning', async ({ site }) => {
  await site.write(under('dist', ['index.html']))
  const printed = await site.run('precache', 'dist', '--live', 'env/*.js', '--live', 'config.js')
  expect(printed).toContain('"env/*.js" matches no file. Give the exact path')
  expect(printed).toContain('"config.js" matches no file. It is stored if the host has it')
  expect((await site.stored()).urls).toEqual(['./index.html', './config.js'])
})

test('renderBuiltUrl gives the URLs, or an error where it has no one answer', async ({ site }) => {
  await site.write({
    'index.html': '<img src="/a b.svg"><script type="module" src="/main.js"></script>',
    'main.js': 'console.log(1)',
    ...under('public', ['a b.svg', 'robots.txt']),
  })
  const output = { entryFileNames: 'assets/main-3f2a9c1d.js' }
  const buildWith = (renderBuiltUrl) =>
    build(
      site.config({
        plugins: [fetchcoil({ precache: true })],
        experimental: { renderBuiltUrl },
        build: { rollupOptions: { output } },
      }),
    )
  await buildWith((path, { type }) => `https://${type}.example/${path}`)
  expect(await site.stored()).toMatchObject({
    urls: [
      'https://public.example/a%20b.svg',
      `https://asset.example/${output.entryFileNames}`,
      '/index.html',
      '/robots.txt',
    ],
    hashedFolders: ['https://asset.example/assets/'],
  })
  await buildWith((path, { hostType }) => (hostType === 'html' ? `/moved/${path}` : { relative: true }))
  expect((await site.stored()).urls).toContain(`/moved/${output.entryFileNames}`)
  const inScripts =
    (answer) =>
    (_path, { hostType }) =>
      hostType === 'js' ? answer : undefined
  // An answer that the build never asks for does no harm.
  await buildWith(inScripts({ runtime: 'toCdn()' }))
  expect((await site.stored()).urls).toContain(`/${output.entryFileNames}`)
  await site.write({ 'main.js': "import url from './b.png?no-inline'; console.log(url)", 'b.png': 'b' })
  await buildWith(inScripts('https://cdn.example/b.png'))
  expect((await site.stored()).urls).toContain('https://cdn.example/b.png')
  await site.write({ 'main.js': "import url from '/a b.svg'; console.log(url)" })
  await expect(buildWith(inScripts({ runtime: 'toCdn()' }))).rejects.toThrow('to code in the page')
  await expect(buildWith(inScripts('https://cdn.example/a'))).rejects.toThrow('several URLs')
})

test("Astro's and Nuxt's entry points give Vite its own line, and check their options", async ({ site }) => {
  await site.write({ 'index.html': PAGE })
  for (const entry of [forAstro, forNuxt])
    await expect(build(site.config({ plugins: [entry()] }))).rejects.toThrow("from 'fetchcoil/vite'")
  expect(() => forAstro({ remove: 1 })).toThrow("the Astro integration's remove must be")
  expect(() => forNuxt({ remove: 1 })).toThrow("the Nuxt module's remove must be")
})

const nextBuild = (config, dynamicRoutes = []) => ({
  '.next/BUILD_ID': 'id',
  '.next/required-server-files.json': {
    appDir: '/elsewhere',
    config: { distDir: '.next', basePath: '', assetPrefix: '', ...config },
  },
  '.next/export-detail.json': { outDirectory: '/elsewhere/site' },
  '.next/routes-manifest.json': { dynamicRoutes },
  ...under('.next', ['static/chunks/a.js', 'server/app/index.html']),
  ...under('site', ['index.html', '404.html', '_next/static/chunks/a.js']),
})

test("Next's export is known with or without its folder", async ({ site }) => {
  await site.write(nextBuild({ output: 'export', basePath: '/shop', assetPrefix: 'https://cdn.example' }))
  for (const folder of [[], ['site']]) {
    const printed = await site.run('precache', ...folder)
    expect(printed).toContain("found Next's export in site")
    expect(printed).toContain('needs the url /shop/fetchcoil-worker.js')
    expect(printed).toContain('trailingSlash')
    expect(await site.stored('site')).toMatchObject({
      urls: ['./404.html', 'https://cdn.example/_next/static/chunks/a.js', './index.html'],
      shell: './404.html',
    })
  }
  await site.run('precache', '--instant')
  expect((await site.stored('site')).shell).toBeUndefined()
  await site.write(nextBuild({ output: 'export' }, [{ page: '/[[...slug]]' }]))
  await site.run('precache')
  expect((await site.stored('site')).shell).toBe('./index.html')
  expect(await site.run('remove')).toContain('wrote site/fetchcoil-worker.js')
})

test("for Next's server, globs name files as URLs do", async ({ site }) => {
  await site.write({
    ...nextBuild({}),
    ...under('.next/static/media', ['a.woff2']),
    ...under('public', ['logo.svg']),
  })
  expect(await site.run('precache', '--exclude', '_next/static/media')).toContain('no page is among them')
  const { urls, shell } = await site.stored('public')
  expect([urls, shell]).toEqual([['./_next/static/chunks/a.js', './logo.svg'], undefined])
})

test('with no folder, the command says what it cannot decide', async ({ site }) => {
  await expect(site.run('precache')).rejects.toThrow('there is no build of Next, Angular or VitePress')
  await site.write({ 'nuxt.config.ts': '' })
  await expect(site.run('precache')).rejects.toThrow("from 'fetchcoil/nuxt'")

  await site.write({
    'angular.json': `{ "projects": { // See https://angular.dev
      "old": { "architect": { "build": { "builder": "a:browser", "options": { "outputPath": "www" } } } },
      "new": { "targets": { "build": { "builder": "a:application", "options": { "outputPath": { "base": "out" } } } } },
    } }`,
    ...under('www', ['index.html']),
  })
  expect(await site.run('precache')).toContain("found Angular's build in www")
  await site.write(under('out/browser', ['index.html']))
  await expect(site.run('precache')).rejects.toThrow(
    "in www, Angular's build in out/browser. Name the folder",
  )
})
