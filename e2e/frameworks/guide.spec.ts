// Runs the samples of docs/offline.md, and those for SvelteKit with a login in docs/frameworks.md.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { ROOT } from '../package/consumer.js'
import { OFFLINE_PAGE } from './apps/offline-page.js'
import { expect, open, test } from './fixtures.js'

/** The samples that name their file, from one section of a page or from all of it. */
function readFiles(page, heading?) {
  const text = readFileSync(join(ROOT, 'docs', page), 'utf8')
  const section = heading ? text.split(/^#+ /m).find((each) => each.startsWith(`${heading}\n`)) : text
  const samples = section.matchAll(/^```\w+\n((?:\/\/|<!--) (\S+\.\w+)\b.*?)^```/gms)
  return Object.fromEntries([...samples].map(([, code, path]) => [path, code]))
}

function guideFiles(api) {
  const files = Object.entries(readFiles('offline.md'))
  return Object.fromEntries(
    files.map(([path, code]) => [path, code.replaceAll('https://api.example', api.url)]),
  )
}

/** An API on another origin that says `no-store`. Its `written` lists the bodies that it got. */
async function startApi(newHost) {
  const api = Object.assign(await newHost(), { written: [] })
  const answer = ({ method, headers, body }, response) => {
    if (method === 'PUT') api.written.push(JSON.parse(body).text)
    response.writeHead(200, {
      'access-control-allow-origin': '*',
      'access-control-allow-methods': 'PUT',
      'access-control-allow-headers': 'authorization, content-type, idempotency-key',
      'cache-control': 'no-store',
      'content-type': 'application/json',
    })
    response.end(JSON.stringify(`Notes for ${headers.authorization}`))
  }
  api.routes = new Proxy({}, { has: () => true, get: () => answer })
  return api
}

/** Opens a first visit of a user who is logged in already. */
async function openAsAda(engine, host) {
  host.routes['/blank'] = (_request, response) =>
    response.writeHead(200, { 'content-type': 'text/html' }).end()
  const { page } = await open(engine, `${host.url}/blank`)
  await page.evaluate(() => Object.assign(localStorage, { userId: 'ada', token: 'a1' }) && undefined)
  await page.goto(host.url)
  return page
}

async function waitUntilStored(page, url) {
  const storedUrls = async () => {
    const result = (request) => new Promise((resolve) => (request.onsuccess = () => resolve(request.result)))
    const { worker } = window
    if (!(await (await worker).ready)) return []
    const database = await result(indexedDB.open('fetchcoil:/'))
    const keys = await result(database.transaction('entries').objectStore('entries').getAllKeys())
    database.close()
    return keys
  }
  await expect
    .poll(() => page.evaluate(storedUrls).catch(() => []))
    .toContainEqual(expect.stringMatching(`^${url}($|[^/])`))
}

const threeFrameworks = (version) => ({
  'index.html': `<h1></h1><div id="react"></div><div id="vue"></div><div id="svelte"></div>
    <script>window.render = (text) => (document.querySelector('h1').textContent = text)</script>
    <script type="module" src="/src/mount.js"></script>`,
  'src/mount.js': `import { createElement } from 'react'
    import { createRoot } from 'react-dom/client'
    import { mount } from 'svelte'
    import { createApp } from 'vue'
    import InSvelte from './OfflineStatus.svelte'
    import InReact from './OfflineStatus.tsx'
    import InVue from './OfflineStatus.vue'
    import { cacheWorker } from './offline.ts'
    import * as session from './session.ts'
    import { createNote } from './writes.ts'

    createRoot(document.querySelector('#react')).render(createElement(InReact))
    createApp(InVue).mount('#vue')
    mount(InSvelte, { target: document.querySelector('#svelte') })
    Object.assign(window, session, { createNote, worker: cacheWorker, version: '${version}' })
    import('./main.ts')`,
})

test("the guide's app works offline, and shows its status in React, Vue and Svelte", async ({
  workspace,
  engine,
  newHost,
}) => {
  const [host, api] = [await newHost(), await startApi(newHost)]
  const files = guideFiles(api)
  files['vite.config.ts'] = `import { svelte } from '@sveltejs/vite-plugin-svelte'
    import vue from '@vitejs/plugin-vue'
    ${files['vite.config.ts'].replace('plugins: [', 'plugins: [svelte(), vue(), ')}`
  async function deploy(version) {
    await workspace.write({ 'package.json': { type: 'module' }, ...files, ...threeFrameworks(version) })
    await workspace.shell('vite build')
    await host.deploy(join(workspace.folder, 'dist'))
  }
  await deploy('one')
  const page = await openAsAda(engine, host)
  await expect(page.getByText('Ready to work offline')).toHaveCount(3)
  await waitUntilStored(page, `${api.url}/notes`)

  host.isOffline = api.isOffline = true
  await page.evaluate(() => localStorage.setItem('token', 'a2'))
  await page.reload()
  await expect(page.locator('h1')).toHaveText('Notes for Bearer a1')
  await page.evaluate(() => createNote('Buy milk'))
  host.isOffline = api.isOffline = false
  await page.reload()
  await expect.poll(() => api.written).toContain('Buy milk')

  await deploy('two')
  await page.evaluate(async () => (await worker).checkForDeploy())
  await expect(page.getByRole('button', { name: 'Load the new version' })).toHaveCount(3)
  await page.locator('#vue button').click()
  await expect.poll(() => page.evaluate(() => window.version).catch(() => {})).toBe('two')

  host.isOffline = api.isOffline = true
  await page.evaluate(() => void logIn('bob', 'b1'))
  await expect(page.locator('h1')).toHaveText('Your notes could not be loaded')
})

const SVELTEKIT = {
  'package.json': { type: 'module' },
  'vite.config.js': readFiles('frameworks.md', 'SvelteKit')['vite.config.js'],
  'src/app.html': '<!doctype html><head>%sveltekit.head%</head><body><div>%sveltekit.body%</div></body>',
}
const component = (markup) => `<script>
  import { cacheWorker } from '/src/offline'
  let { data } = $props()
  $effect(() => { window.worker = cacheWorker })
  </script>${markup}`

test("a static SvelteKit app has its user's data offline after one visit", async ({
  workspace,
  engine,
  newHost,
}) => {
  const [host, api] = [await newHost(), await startApi(newHost)]
  const guide = guideFiles(api)
  await workspace.write({
    ...SVELTEKIT,
    ...readFiles('frameworks.md', 'A static app that calls an API'),
    'src/offline.ts': guide['src/offline.ts'],
    'src/session.ts': guide['src/session.ts'],
    'src/routes/+page.js': `import { api } from '../session.js'
      export const load = async () => ({ notes: await api.get('notes').json() })`,
    'src/routes/+page.svelte': component('<h1>{data.notes}</h1>'),
  })
  await workspace.shell('vite build')
  host.fallback = '200.html'
  await host.deploy(join(workspace.folder, 'build'))
  const tab = await openAsAda(engine, host)
  await waitUntilStored(tab, `${api.url}/notes`)
  host.isOffline = api.isOffline = true
  await tab.reload()
  await expect(tab.locator('h1')).toHaveText('Notes for Bearer a1')
})

test("SvelteKit's server has a user's pages offline from login to logout", async ({ workspace, engine }) => {
  const action = (change) => `import { redirect } from '@sveltejs/kit'
    export const actions = { default({ cookies }) { ${change}; redirect(303, '/') } }`
  await workspace.write({
    ...SVELTEKIT,
    ...readFiles('frameworks.md', 'A server with a session cookie'),
    // The server does not know that it is reached by plain HTTP.
    'vite.config.js': SVELTEKIT['vite.config.js']
      .replace('adapter-static', 'adapter-node')
      .replace("{ fallback: '200.html' })", "), csrf: { trustedOrigins: ['*'] }"),
    'static/offline.html': OFFLINE_PAGE,
    'src/hooks.server.js': `export function handle({ event, resolve }) {
      event.locals.user = { id: event.cookies.get('login') }
      if (!event.isDataRequest) event.setHeaders({ 'cache-control': 'no-store' })
      return resolve(event)
    }`,
    'src/routes/+page.svelte':
      component(`<h1>Home of {data.userId ?? 'nobody'}</h1><a href="/account">Account</a>
      <form method="POST" action="/login"><button>Log in</button></form>
      <form method="POST" action="/logout"><button>Log out</button></form>`),
    'src/routes/account/+page.server.js': 'export const load = ({ locals }) => ({ name: locals.user.id })',
    'src/routes/account/+page.svelte': component('<h1>Account of {data.name}</h1>'),
    'src/routes/notes/+page.svelte': component(`<button onclick={async (event) => {
        await writes.add('/api/notes', { method: 'POST', json: 'milk' })
        event.target.textContent = 'Saved'
      }}>Add</button>`).replace('<script>', "<script>import { writes } from '../../writes.js';"),
    'src/routes/api/notes/+server.js': `const notes = []
      export const GET = () => Response.json(notes)
      export async function POST({ locals, request }) {
        return Response.json(notes.push([locals.user.id, await request.json()]))
      }`,
    'src/routes/login/+page.server.js': action("cookies.set('login', 'ada', { path: '/', secure: false })"),
    'src/routes/logout/+page.server.js': action("cookies.delete('login', { path: '/', secure: false })"),
  })
  await workspace.shell('vite build')
  const start = (port?) => workspace.serve(() => 'node build', '/', port)
  const server = await start()
  const { page: tab } = await open(engine, server.url)
  const expectHeading = (text) => expect(tab.locator('h1')).toHaveText(text)
  const whenReady = () =>
    expect.poll(() => tab.evaluate(async () => (await window.worker)?.ready).catch(() => {})).toBe(true)
  await whenReady()
  await tab.getByText('Log in').click()
  await expectHeading('Home of ada')
  await whenReady()
  await tab.getByRole('link').click()
  await expectHeading('Account of ada')
  await waitUntilStored(tab, `${server.url}/account`)
  await tab.goto(`${server.url}/notes`)
  await whenReady()

  await server.stop()
  await tab.getByText('Add').click()
  await expect(tab.getByText('Saved')).toBeVisible()
  await tab.goto(`${server.url}/account`)
  await expectHeading('Account of ada')
  await tab.goto(server.url)
  await expectHeading('Home of ada')
  await whenReady()
  await tab.getByRole('link').click()
  await expectHeading('Account of ada')

  const again = await start(server.port)
  await tab.goto(server.url)
  await expect.poll(async () => (await fetch(`${server.url}/api/notes`)).json()).toEqual([['ada', 'milk']])
  await tab.getByText('Log out').click()
  await expectHeading('Home of nobody')
  await whenReady()
  await again.stop()
  await tab.goto(`${server.url}/account`)
  await expectHeading('You are offline')
})
