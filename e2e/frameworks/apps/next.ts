import { OFFLINE_PAGE } from './offline-page.js'

const drawn = (name) => `import { cookies } from 'next/headers'
  import Link from 'next/link'
  export default async function Page() {
    const user = (await cookies()).get('user')?.value
    return <><h1>${name} of {user}</h1><Link href="/account">Account</Link></>
  }`

export const next = {
  name: 'Next',
  output: 'out',
  fallback: '404.html',
  stray: 'Not here',
  dev: (port) => `npx next dev --hostname 127.0.0.1 --port ${port}`,
  hasDevWorker: false,
  server: {
    start: (port) => `npx next start --hostname 127.0.0.1 --port ${port}`,
    pages: {},
    files: () => ({
      'public/offline.html': OFFLINE_PAGE,
      'app/page.jsx': drawn('Home'),
      'app/account/page.jsx': drawn('Account'),
    }),
  },
  files: ({ version, base, cdn, hasServer }, recipe) => ({
    'next.config.js': recipe.edit(
      'next.config.js',
      base && ['{', `{ basePath: '${base}', trailingSlash: true,`],
      cdn && ['{', `{ assetPrefix: '${cdn}',`],
      hasServer && ["output: 'export'", ''],
    ),
    'instrumentation-client.js': recipe.edit('instrumentation-client.js', ["url: '", `url: '${base}`]),
    'app/version.jsx': `'use client'
      import { useEffect } from 'react'
      export function Version() { useEffect(() => { window.version = '${version}' }, []) }`,
    'app/layout.jsx': `import { Version } from './version'
      export default function Layout({ children }) {
        return <html><head><link rel="icon" href="data:," /></head><body>{children}<Version /></body></html>
      }`,
    'app/page.jsx': `import Link from 'next/link'
      export default function Home() { return <><h1>Home</h1><Link href="/notes" prefetch={false}>Notes</Link></> }`,
    'app/notes/heading.jsx': "'use client'\nexport const Heading = ({ text }) => <h1>{text}</h1>",
    'app/notes/page.jsx': `import { Heading } from './heading'
      export default function Notes() { return <Heading text={process.env.SERVER_SECRET ?? 'Notes of ${version}'} /> }`,
    'app/not-found.jsx': 'export default function NotFound() { return <h1>Not here</h1> }',
  }),
}
