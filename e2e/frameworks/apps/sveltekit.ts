import { OFFLINE_PAGE } from './offline-page.js'

const LOAD_USER = "export const load = ({ cookies }) => ({ user: cookies.get('user') })"
const drawn = (name, base) =>
  `<script>let { data } = $props()</script><h1>${name} of {data.user}</h1><a href="${base}/account">Account</a>`

export const sveltekit = {
  name: 'SvelteKit',
  output: 'build',
  fallback: '200.html',
  stray: 'Item 7',
  dev: (port) => `npx vite dev --host 127.0.0.1 --port ${port}`,
  server: {
    start: () => 'node build',
    pages: { '/notes': 'Notes of one' },
    files: (base) => ({
      'static/offline.html': OFFLINE_PAGE,
      'src/routes/+page.server.js': LOAD_USER,
      'src/routes/+page.svelte': drawn('Home', base),
      'src/routes/account/+page.server.js': LOAD_USER,
      'src/routes/account/+page.svelte': drawn('Account', base),
    }),
  },
  files: ({ version, base, cdn, hasServer }, recipe) => ({
    'vite.config.js': recipe.edit(
      'vite.config.js',
      base && ['sveltekit({', `sveltekit({ paths: { base: '${base}' },`],
      cdn && ['sveltekit({', `sveltekit({ paths: { assets: '${cdn}' },`],
      hasServer && ['adapter-static', 'adapter-node'],
      hasServer && ["{ fallback: '200.html' }", ''],
    ),
    'src/app.html':
      '<!doctype html><html><head><link rel="icon" href="data:,">%sveltekit.head%</head><body><div>%sveltekit.body%</div></body></html>',
    'src/routes/+layout.svelte': `<script>
      let { children } = $props()
      $effect(() => { window.version = '${version}' })
      </script>{@render children()}`,
    'src/routes/+page.js': `export const prerender = ${!hasServer}`,
    'src/routes/+page.svelte': `<h1>Home</h1><a href="${base}/notes">Notes</a>`,
    'src/routes/notes/+page.server.js': `export const prerender = true
      export const load = () => ({ text: process.env.SERVER_SECRET ?? 'Notes of ${version}' })`,
    'src/routes/notes/+page.svelte': '<script>let { data } = $props()</script><h1>{data.text}</h1>',
    'src/routes/items/[id]/+page.svelte':
      '<script>let { params } = $props()</script><h1>Item {params.id}</h1>',
  }),
}
