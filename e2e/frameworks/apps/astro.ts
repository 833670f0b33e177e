import { OFFLINE_PAGE } from './offline-page.js'

const page = (heading, { script = '', body = '' } = {}) => `---
import Layout from '../Layout.astro'
${script}
---
<Layout><h1>${heading}</h1>${body}</Layout>`

const drawn = (name, body?) =>
  page(`${name} of {user}`, {
    script: "export const prerender = false\nconst user = Astro.cookies.get('user')?.value",
    body,
  })

export const astro = {
  name: 'Astro',
  output: 'dist',
  fallback: '404.html',
  stray: 'Not here',
  dev: (port) => `npx astro dev --host 127.0.0.1 --port ${port}`,
  server: {
    start: () => 'node dist/server/entry.mjs',
    pages: { '/notes/': 'Notes of one' },
    files: (base) => ({
      'public/offline.html': OFFLINE_PAGE,
      'src/pages/index.astro': drawn('Home', `<a href="${base}/account">Account</a>`),
      'src/pages/account.astro': drawn('Account'),
    }),
  },
  files: ({ version, base, cdn, hasServer }, recipe) => ({
    'astro.config.js': recipe.edit(
      'astro.config.js',
      ['export default {', 'export default { devToolbar: { enabled: false },'],
      base && ['export default {', `export default { base: '${base}',`],
      cdn && ['export default {', `export default { build: { assetsPrefix: '${cdn}' },`],
      hasServer && [
        'export default {',
        "import node from '@astrojs/node'\nexport default { adapter: node({ mode: 'standalone' }),",
      ],
    ),
    'src/Layout.astro': `---
import Worker from './components/Worker.astro'
---
<html><head><link rel="icon" href="data:,"></head><body><slot /><Worker />
<script>import('./lazy.js')</script></body></html>`,
    'src/lazy.js': `window.version = '${version}'`,
    'src/pages/index.astro': page('Home', { body: `<a href="${base}/notes/">Notes</a>` }),
    'src/pages/notes.astro': page('{text}', {
      script: `const text = process.env.SERVER_SECRET ?? 'Notes of ${version}'`,
    }),
    'src/pages/404.astro': page('Not here'),
  }),
}
