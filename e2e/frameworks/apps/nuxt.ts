import { OFFLINE_PAGE } from './offline-page.js'

const drawn = (
  name,
) => `<script setup>const { data } = await useFetch('/api/user', { key: '${name}' })</script>
  <template><div><h1>${name} of {{ data }}</h1><NuxtLink to="/account">Account</NuxtLink></div></template>`

export const nuxt = {
  name: 'Nuxt',
  output: '.output/public',
  fallback: '200.html',
  stray: 'Item 7',
  dev: (port) => `npx nuxt dev --no-fork --host 127.0.0.1 --port ${port}`,
  server: {
    build: 'npx nuxt build',
    start: () => 'node .output/server/index.mjs',
    pages: {},
    files: () => ({
      'public/offline.html': OFFLINE_PAGE,
      'app/pages/index.vue': drawn('Home'),
      'app/pages/account.vue': drawn('Account'),
      'server/api/user.js':
        "export default defineEventHandler((event) => getCookie(event, 'user') ?? 'nobody')",
    }),
  },
  files: ({ version, base, cdn, hasServer }, recipe) => ({
    'nuxt.config.js': recipe.edit(
      'nuxt.config.js',
      [
        '{ modules',
        `{ devtools: { enabled: false }, compatibilityDate: 'latest',
          app: { baseURL: '${base}/', cdnURL: '${cdn}', head: { link: [{ rel: 'icon', href: 'data:,' }] } }, modules`,
      ],
      hasServer && ['fetchcoil({ precache: true })', "['fetchcoil/nuxt', { precache: true }]"],
    ),
    'app/app.vue': `<script setup>onMounted(() => { window.version = '${version}' })</script>
      <template><NuxtPage /></template>`,
    'app/pages/index.vue':
      '<template><div><h1>Home</h1><NuxtLink to="/notes" no-prefetch>Notes</NuxtLink></div></template>',
    'app/pages/notes.vue': `<script setup>const { data } = await useFetch('/api/notes')</script>
      <template><h1>{{ data }}</h1></template>`,
    'app/pages/items/[id].vue': '<template><h1>Item {{ $route.params.id }}</h1></template>',
    'server/api/notes.js': `export default defineEventHandler(() => process.env.SERVER_SECRET ?? 'Notes of ${version}')`,
  }),
}
