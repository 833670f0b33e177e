import { readFile } from 'node:fs/promises'
import { appFiles, expect, settle, test } from '../../support/precache.js'
import { fetchIn } from '../../support/worker.js'

const ECHO_CLIENT = "addEventListener('message', ({ source }) => source.postMessage(source.id))"

/** What each version adds to the files that its tab gets offline. */
const ADDED = { 1: {}, 2: { '/robots.txt': '# Edited', '/env.json': '"last"' } }

for (const [version, added] of Object.entries(ADDED)) {
  test(`a build of version ${version}, written without the worker, serves its tab and the next build`, async ({
    engine,
    host,
    publish,
  }) => {
    host.files = new Map([
      ['index.html', '<title>Old</title>'],
      ['fetchcoil-worker.js', ECHO_CLIENT],
    ])
    const tab = await engine.newTab(`${host.url}/`)
    const client = await tab.evaluate(async () => {
      await navigator.serviceWorker.register('/fetchcoil-worker.js')
      const { active } = await navigator.serviceWorker.ready
      return new Promise((resolve) => {
        navigator.serviceWorker.onmessage = ({ data }) => resolve(data)
        active.postMessage('')
      })
    })
    const fixture = await readFile(new URL(`format-${version}.json`, import.meta.url), 'utf8')
    await tab.evaluate(
      async (stored) => {
        for (const [name, entries] of Object.entries(stored)) {
          const cache = await caches.open(name)
          for (const [
            url,
            { type = 'text/plain', headers, json, body = JSON.stringify(json) },
          ] of Object.entries(entries)) {
            await cache.put(url, new Response(body, { headers: { 'content-type': type, ...headers } }))
          }
        }
      },
      JSON.parse(fixture.replaceAll('{scope}', `${host.url}/`).replaceAll('{client}', client)),
    )

    await publish({ ...(await appFiles('new')), 'kept.txt': 'kept', 'robots.txt': 'Allow: /' })
    await settle(tab)
    await expect.poll(() => tab.evaluate(() => Boolean(navigator.serviceWorker.controller))).toBe(true)
    expect(host.takePaths()).not.toContain('/kept.txt')
    host.isOffline = true
    expect(await tab.evaluate(async () => (await import('/assets/old-a1b2c3d4.js')).default)).toBe(
      'old chunk',
    )
    expect((await fetchIn(tab, '/data.json')).text).toBe('"old data"')
    for (const [url, text] of Object.entries(added)) expect((await fetchIn(tab, url)).text).toBe(text)
    await tab.reload()
    expect((await fetchIn(tab, '/robots.txt')).text).toBe('Allow: /')
    expect([(await fetchIn(tab, '/data.json')).text, (await fetchIn(tab, '/kept.txt')).text]).toEqual([
      '"new"',
      'kept',
    ])
  })
}
