import { startServer } from '../../test/support/server.js'
import { expect, test } from './fixtures.js'

const clients = (url) => `
  import * as coil from 'fetchcoil'
  import { createClient } from 'fetchcoil/core'

  const shared = { baseUrl: '${url}', timeout: 60_000 }
  export const small = createClient({ ...shared, use: [coil.limit({ concurrency: 2 }), coil.retry()] })
  export const api = coil.createClient({
    ...shared,
    use: [
      coil.instrument(() => Date.now()),
      coil.auth({ token: 'secret' }),
      coil.cache(),
      coil.dedupe(),
      coil.retry({ idempotencyKey: true }),
      coil.circuitBreaker(),
      coil.multipart(),
    ],
  })`

const page = (call) => `
  import { Suspense } from 'react'
  import { api, small } from '../clients'

  async function Answer() { return <h1>{await ${call}.then((response) => response.text())}</h1> }
  export default function Page() { return <Suspense><Answer /></Suspense> }`

const ways = (url) => ({
  'without cacheComponents': {
    config: {},
    dynamic: {
      full: "api('full', { cache: 'no-store' })",
      core: "small('core', { next: { revalidate: 0 } })",
      plain: `api.fetch('${url}/plain', { cache: 'no-store' })`,
    },
  },
  'with cacheComponents': {
    config: { cacheComponents: true },
    dynamic: {
      full: "api('full', { signal: new AbortController().signal })",
      core: "small('core')",
      plain: `api.fetch('${url}/plain')`,
      form: "api.post('form', { form: { file: new Blob(['a']) } })",
    },
  },
})

for (const name of Object.keys(ways())) {
  test(`a client in a server component of Next builds and runs, ${name}`, async ({ workspace }) => {
    const origin = await startServer(({ url }, response) => response.end(`answer to ${url}`))
    try {
      const { config, dynamic } = ways(origin.url)[name]
      const calls = Object.entries({ ...dynamic, static: "small('static', { cache: 'force-cache' })" })
      await workspace.write({
        'package.json': { type: 'module' },
        'next.config.js': `export default ${JSON.stringify(config)}`,
        'app/clients.js': clients(origin.url),
        'app/layout.jsx': 'export default ({ children }) => <html><body>{children}</body></html>',
        ...Object.fromEntries(calls.map(([path, call]) => [`app/${path}/page.jsx`, page(call)])),
      })
      expect(await workspace.shell('npx next build')).toContain('○ /static')
      expect(origin.requests.map(({ url }) => url)).toEqual(['/static'])

      const site = await workspace.serve((port) => `npx next start -H 127.0.0.1 -p ${port}`, '/static')
      for (const [path] of calls)
        expect(await (await fetch(`${site.url}/${path}`)).text()).toContain(`answer to /${path}`)
      expect(origin.requests).toHaveLength(calls.length)
    } finally {
      await origin.close()
    }
  })
}
