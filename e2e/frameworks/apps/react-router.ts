import { OFFLINE_PAGE } from './offline-page.js'

const config = ({ base, hasServer }) => `
import { cpSync, rmSync } from 'node:fs'
export default {
  ssr: ${hasServer},
  prerender: ${JSON.stringify(hasServer ? ['/notes'] : ['/', '/notes'])},
  basename: '${base}/',
  buildEnd() {
    if (${!base || hasServer}) return
    cpSync('build/client/index.html', 'build/client/__spa-fallback.html')
    cpSync('build/client${base}', 'build/client', { recursive: true })
    rmSync('build/client${base}', { recursive: true })
  },
}`

const drawn = (name) => `import { Link } from 'react-router'
  export const loader = ({ request }) => request.headers.get('cookie')?.split('user=')[1] ?? 'nobody'
  export default function Page({ loaderData }) {
    return <><h1>${name} of {loaderData}</h1><Link to="/account">Account</Link></>
  }`

export const reactRouter = {
  name: 'React Router',
  output: 'build/client',
  fallback: '__spa-fallback.html',
  // It cannot prerender if the CDN's URL has a path.
  cdnPath: '',
  stray: 'Item 7',
  dev: (port) => `npx react-router dev --host 127.0.0.1 --port ${port}`,
  server: {
    // Under a base, its server does not find the prerendered pages.
    base: '',
    start: () => 'npx react-router-serve build/server/index.js',
    pages: { '/notes/': 'Notes of one' },
    files: () => ({
      'public/offline.html': OFFLINE_PAGE,
      'app/routes.js': `import { index, route } from '@react-router/dev/routes'
        export default [index('home.jsx'), route('notes', 'notes.jsx'), route('account', 'account.jsx')]`,
      'app/home.jsx': drawn('Home'),
      'app/account.jsx': drawn('Account'),
    }),
  },
  files: ({ version, base, cdn, hasServer }, recipe) => ({
    'package.json': { type: 'module', dependencies: { '@react-router/node': '*', isbot: '*' } },
    'vite.config.js': recipe.edit('vite.config.js', ['{ plugins', `{ base: '${cdn || base}/', plugins`]),
    'react-router.config.js': config({ base, hasServer }),
    'app/routes.js': `import { index, route } from '@react-router/dev/routes'
      export default [index('home.jsx'), route('notes', 'notes.jsx'), route('items/:id', 'item.jsx')]`,
    'app/root.jsx': `import { useEffect } from 'react'
      import { Outlet, Scripts } from 'react-router'
      export const Layout = ({ children }) =>
        <html><head><link rel="icon" href="data:," /></head><body>{children}<Scripts /></body></html>
      export const HydrateFallback = () => null
      export default function App() {
        useEffect(() => { window.version = '${version}' }, [])
        return <Outlet />
      }`,
    'app/home.jsx': `import { Link } from 'react-router'
      export default function Home() { return <><h1>Home</h1><Link to="/notes">Notes</Link></> }`,
    'app/notes.jsx': `export const loader = () => process.env.SERVER_SECRET ?? 'Notes of ${version}'
      export default function Notes({ loaderData }) { return <h1>{loaderData}</h1> }`,
    'app/item.jsx': 'export default function Item({ params }) { return <h1>Item {params.id}</h1> }',
  }),
}
