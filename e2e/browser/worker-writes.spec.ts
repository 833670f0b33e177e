import { expect, test } from '../support/fixtures.js'
import { counting, FRESH, HIT, openCached, stored } from '../support/worker.js'

const SMALL_WRITES = {
  JSON: { method: 'PUT', headers: { 'content-type': 'application/json' }, body: '{}' },
  text: { method: 'POST', body: 'text' },
  'URL-encoded': {
    method: 'PATCH',
    headers: { 'content-type': 'application/x-www-form-urlencoded' },
    body: 'a=1',
  },
  'no body': { method: 'DELETE' },
}

test('a small write is sent once and invalidates, and the next answer is stored again', async ({ open }) => {
  const { site, get } = await openCached(open, counting())
  await get('/a')
  for (const [index, [name, write]] of Object.entries(SMALL_WRITES).entries()) {
    expect((await get('/a', write)).status, name).toBe(204)
    expect((await get('/a')).text, name).toBe(`v${index + 2}`)
    expect((await get('/a')).cache, name).toBe(HIT)
  }
  const writes = site.requests.filter(({ method }) => method !== 'GET')
  expect(writes.map(({ body }) => String(body))).toEqual(['{}', 'text', 'a=1', ''])
})

test('a write that the origin refuses invalidates nothing', async ({ open }) => {
  const { get } = await openCached(open, ({ method }, response) =>
    response.writeHead(method === 'GET' ? 200 : 403, FRESH).end(),
  )
  await get('/a')
  await get('/a', SMALL_WRITES.JSON)
  expect((await get('/a')).cache).toBe(HIT)
})

test("the site's own XMLHttpRequest, and progress(), keep their upload progress", async ({ open }) => {
  const { site, tab, get } = await openCached(open, counting())
  await get('/a')
  const size = 2 ** 22
  const loaded = await tab.evaluate(async (size) => {
    const send = (url, type) =>
      new Promise((resolve) => {
        const xhr = new XMLHttpRequest()
        let sent = 0
        xhr.upload.onprogress = xhr.upload.onload = ({ loaded }) => {
          sent = loaded
        }
        xhr.onloadend = () => resolve(sent)
        xhr.open('PUT', url)
        xhr.send(new Blob([new Uint8Array(size)], { type }))
      })
    const { createClient, progress } = await import('fetchcoil')
    const events = []
    const onUploadProgress = (event) => events.push(event)
    await createClient({ use: [progress()] }).put('/b', { json: 'x'.repeat(size - 2), onUploadProgress })
    return [
      await send('/a', 'image/png'),
      await send('/b', ''),
      await send('/b', 'text/plain'),
      await send('/b#upload', 'application/json'),
      events.at(-1)?.bytes,
    ]
  }, size)
  expect(loaded).toEqual([size, size, size, size, size])
  expect(site.requests.map(({ url }) => url)).toEqual(['/a', '/b', '/a', '/b', '/b', '/b'])
  expect((await get('/a')).text).toBe('v2')
})

test('a GET during an upload does not keep the old value after it', async ({ open }) => {
  let value = 'old'
  let finish
  const { tab, get } = await openCached(open, ({ method }, response) => {
    if (method === 'GET') return response.writeHead(200, FRESH).end(value)
    finish = () => {
      value = 'new'
      response.writeHead(204).end()
    }
  })
  await get('/a')
  await tab.evaluate(() => {
    window.upload = fetch('/a', { method: 'POST', body: new Blob(['file'], { type: 'image/png' }) })
  })
  await expect.poll(() => finish).toBeDefined()
  await stored(tab, 0)
  expect((await get('/a')).text).toBe('old')
  finish()
  await tab.evaluate(() => upload)
  expect((await get('/a')).text).toBe('new')
})

for (const origin of ['its own origin', 'another origin']) {
  test(`a form with a file that cannot reach ${origin} leaves what is stored for offline`, async ({
    open,
    serve,
  }) => {
    const handler = counting({
      ...FRESH,
      'access-control-allow-origin': '*',
      'access-control-expose-headers': '*',
    })
    const { site, tab, get } = await openCached(open, handler)
    const host = origin === 'another origin' ? await serve(handler) : site
    await get(`${host.url}/notes`)
    await stored(tab, 1)
    await host.close()
    const sendForm = (url) => {
      const body = new FormData()
      body.set('file', new Blob(['text']), 'a.txt')
      return fetch(url, { method: 'POST', body }).catch(({ name }) => name)
    }
    for (let attempt = 0; attempt < 3; attempt++) {
      expect(await tab.evaluate(sendForm, `${host.url}/notes`)).toBe('TypeError')
      expect((await get(`${host.url}/notes`)).text).toBe('v1')
    }
    await stored(tab, 1)
  })
}

test('a beacon and a form arrive once, and invalidate', async ({ open }) => {
  const { site, tab, get } = await openCached(open, counting())
  for (const path of ['/beacon', '/form']) await get(path)
  await stored(tab, 2)
  await tab.evaluate(() => {
    navigator.sendBeacon('/beacon', 'bye')
    document.body.innerHTML = '<form method="post" action="/form"><input name="a" value="1"></form>'
    document.forms[0].submit()
  })
  const bodies = () => site.requests.map(({ body }) => String(body)).filter(Boolean)
  await expect.poll(() => bodies().sort()).toEqual(['a=1', 'bye'])
  await stored(tab, 0)
})

test('a write that redirects to a login challenge is sent once', async ({ open }) => {
  const { site, tab } = await openCached(open, ({ url }, response) =>
    url === '/pay'
      ? response.writeHead(303, { location: '/receipt' }).end()
      : response.writeHead(401, { 'www-authenticate': 'Basic realm="site"' }).end(),
  )
  // Where the browser prompts, the call never settles.
  await tab.evaluate(() =>
    fetch('/pay', { method: 'POST', body: '1', signal: AbortSignal.timeout(1500) }).catch(() => {}),
  )
  await expect.poll(() => site.requests.map(({ url }) => url)).toEqual(['/pay', '/receipt'])
})
