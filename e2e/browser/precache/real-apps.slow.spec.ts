import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { promisify } from 'node:util'
import HtmlPlugin from 'html-webpack-plugin'
import webpack from 'webpack'
import { binary, ROOT } from '../../package/consumer.js'
import { becomeVisible, expect, test } from '../../support/precache.js'
import { fetchIn } from '../../support/worker.js'

const expectText = (tab, text) =>
  expect.poll(() => tab.evaluate(() => document.body.textContent)).toContain(text)
const click = (tab, selector) =>
  tab.evaluate((selector) => document.querySelector(selector).click(), selector)
const expectActive = (tab) => expect.poll(() => tab.evaluate(() => window.worker?.active)).toBe(true)
const viteBuild = (project) => project.run(binary('vite'), 'build')

const REACT_MAIN = `
import { registerCacheWorker } from 'fetchcoil/register'
import { lazy, Suspense } from 'react'
import { createRoot } from 'react-dom/client'
import { BrowserRouter, Link, Route, Routes } from 'react-router'
import './index.css'
import App from './App.jsx'

const Order = lazy(() => import('./Order.jsx'))
createRoot(document.getElementById('root')).render(
  <BrowserRouter>
    <Link id="order" to="/orders/7">Order</Link>
    <Suspense><Routes><Route index element={<App />} /><Route path="orders/:id" element={<Order />} /></Routes></Suspense>
  </BrowserRouter>,
)
window.worker = await registerCacheWorker({ timeout: 60_000 })
worker.onDeploy(() => document.body.append('A new version is ready'))
`
const orderRoute = (version) => `
import { useParams } from 'react-router'
export default () => <h1>Order {useParams().id} of build ${version}</h1>
`

test("create-vite's React app works offline after a restart, and through a deploy", async ({
  project,
  engine,
  host,
}) => {
  await project.run(
    binary('create-vite'),
    '.',
    '--template',
    'react',
    '--overwrite',
    '--no-interactive',
    '--no-immediate',
  )
  await project.link('vite', 'react', 'react-dom', 'react-router', '@vitejs/plugin-react')
  const config = await readFile(join(project.folder, 'vite.config.js'), 'utf8')
  const plugins = config.replace('[react()]', '[react(), fetchcoil({ precache: true })]')
  await project.write('vite.config.js', `import { fetchcoil } from 'fetchcoil/vite'\n${plugins}`)
  await project.write('src/main.jsx', REACT_MAIN)
  const deploy = async (version) => {
    await project.write('src/Order.jsx', orderRoute(version))
    expect(await viteBuild(project)).toMatch(/precached \d+ files/)
    await host.deploy(join(project.folder, 'dist'))
  }

  await deploy('one')
  await expectActive(await engine.newTab(`${host.url}/`))
  host.isOffline = true
  // The host says no-store, so the browser's own cache has nothing.
  if (engine.persistent) await engine.restart()
  await expectText(await engine.newTab(`${host.url}/orders/12?utm_source=x`), 'Order 12 of build one')
  const tab = await engine.newTab(`${host.url}/?utm_source=x`)
  await expect
    .poll(() =>
      tab.evaluate(
        () => document.images.length > 0 && [...document.images].every((image) => image.naturalWidth > 0),
      ),
    )
    .toBe(true)
  expect((await fetchIn(tab, '/favicon.svg')).text).toContain('<svg')

  host.isOffline = false
  await deploy('two')
  await becomeVisible(tab)
  await expectText(tab, 'A new version is ready')
  await click(tab, '#order')
  await expectText(tab, 'Order 7 of build one')
  await tab.reload()
  await expectText(tab, 'Order 7 of build two')
})

async function webpackBuild(project, output) {
  const stats = await promisify(webpack)({
    mode: 'production',
    context: project.folder,
    entry: './main.js',
    optimization: { minimize: false },
    output: { path: join(project.folder, 'dist'), publicPath: '/', clean: true, ...output },
    plugins: [new HtmlPlugin()],
  })
  expect(stats.compilation.errors).toEqual([])
}

test('a webpack app, with no hash in any name, works through the command', async ({
  project,
  engine,
  host,
}) => {
  await project.link()
  const deploy = async (version) => {
    await project.write('lazy.js', `export default 'lazy ${version}'`)
    await project.write(
      'main.js',
      `import { registerCacheWorker } from 'fetchcoil/register'
      document.body.onclick = async () => document.body.append('main ${version}, ' + (await import('./lazy.js')).default)
      window.worker = await registerCacheWorker({ timeout: 60_000 })
      worker.onDeploy(() => document.body.append('A new version is ready'))`,
    )
    await webpackBuild(project)
    await project.run('node', 'node_modules/fetchcoil/dist/src/build/command/main.js', 'precache', 'dist')
    await host.deploy(join(project.folder, 'dist'))
  }
  const expectBuild = async (tab, version) => {
    await expectActive(tab)
    await click(tab, 'body')
    await expectText(tab, `main ${version}, lazy ${version}`)
  }

  await deploy('one')
  const old = await engine.newTab(`${host.url}/`)
  await expectActive(old)
  await deploy('two')
  await expectBuild(await engine.newTab(`${host.url}/`), 'two')
  await expectText(old, 'A new version is ready')
  host.isOffline = true
  await expectBuild(old, 'one')
  await expectBuild(await engine.newTab(`${host.url}/deep/link`), 'two')
})

test("a worker that webpack names by its hash takes over from the last one, and not from another's", async ({
  project,
  engine,
  host,
  newHost,
}) => {
  await project.link()
  await project.write(
    'main.js',
    `import { registerCacheWorker } from 'fetchcoil/register'
    window.worker = await registerCacheWorker({ url: new URL('fetchcoil/worker.js', import.meta.url), timeout: 60_000 })`,
  )
  const shipped = await readFile(join(ROOT, 'dist/worker.js'), 'utf8')
  const deploy = async (release, to) => {
    await project.write('node_modules/fetchcoil/dist/worker.js', `${shipped}\nself.release = ${release}`)
    await webpackBuild(project)
    await to.deploy(join(project.folder, 'dist'))
  }
  const controllerOf = (tab) => tab.evaluate(() => navigator.serviceWorker.controller.scriptURL)

  await deploy(1, host)
  const tab = await engine.newTab(`${host.url}/`)
  await expectActive(tab)
  const first = await controllerOf(tab)
  await deploy(2, host)
  await tab.reload()
  await expectActive(tab)
  expect(await controllerOf(tab)).not.toBe(first)

  const other = await newHost()
  const name = new URL(first).pathname.slice(1)
  other.files = new Map([
    [name, '// Not ours.'],
    ['index.html', '<title>Other</title>'],
  ])
  await tab.goto(`${other.url}/`)
  await tab.evaluate(
    (name) =>
      navigator.serviceWorker
        .register(name)
        .then(() => navigator.serviceWorker.ready)
        .then(() => {}),
    name,
  )
  await deploy(2, other)
  await tab.reload()
  await expect.poll(() => tab.evaluate(() => window.worker?.reason)).toBe('other-worker')
})

test("the README's first example works offline, as written", async ({ project, engine, host }) => {
  const readme = await readFile(join(ROOT, 'README.md'), 'utf8')
  const samples = [...readme.matchAll(/^```ts\n(\/\/ (\S+)\n.*?)^```/gms)].slice(0, 2)
  expect(samples.map(([, , name]) => name)).toEqual(['vite.config.ts', 'main.ts'])
  expect(samples[0].index).toBe(readme.indexOf('```ts'))
  await project.link()
  for (const [, code, name] of samples) await project.write(name, code)
  await project.write('index.html', '<body><script type="module" src="/main.ts"></script>')
  await viteBuild(project)
  await host.deploy(join(project.folder, 'dist'))
  host.routes['/login'] = (_request, response) =>
    response
      .writeHead(200, { 'content-type': 'text/html' })
      .end("<script>localStorage.userId = 'ada'</script>")
  host.routes['/api/notes'] = (_request, response) =>
    response.writeHead(200, { 'content-type': 'text/plain', 'cache-control': 'no-store' }).end('milk, tea')
  let sendWorker
  const drawn = new Promise((resolve) => {
    sendWorker = () => resolve(false)
  })
  host.routes['/fetchcoil-worker.js'] = () => drawn

  const tab = await engine.newTab(`${host.url}/login`)
  await tab.goto(`${host.url}/`)
  await expectText(tab, 'Your notes')
  sendWorker()
  await expectText(tab, 'milk, tea')
  host.isOffline = true
  await expectText(await engine.newTab(`${host.url}/`), 'milk, tea')
})
