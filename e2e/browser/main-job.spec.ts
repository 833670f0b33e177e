import { parseWithBusboy } from '../../test/support/busboy.js'
import { expect, test } from '../support/fixtures.js'
import { FRESH, HIT, MISS, stored } from '../support/worker.js'

/** Registers the worker and makes the client, as an app would. `events` gets a line for each event. */
function startApp(tab) {
  return tab.evaluate(async () => {
    const { createClient, instrument, multipart, retry } = await import('fetchcoil')
    const { registerCacheWorker } = await import('fetchcoil/register')
    window.worker = await registerCacheWorker({ exclude: ['/_package/'] })
    window.events = []
    const record = ({ type, outcome, response }) =>
      type === 'attempt-end' || events.push([type, outcome ?? response?.status].join(' ').trim())
    window.api = createClient({
      baseUrl: '/api/v1',
      headers: { accept: 'application/json' },
      timeout: 10_000,
      use: [instrument(record), multipart(), retry({ max: 3 })],
    })
  })
}

function getUser(tab) {
  return tab.evaluate(async () => {
    const response = await api.get('users/{id}', { path: { id: 7 } })
    return {
      user: await response.json(),
      cache: response.headers.get('cache-status'),
      events: events.splice(0),
    }
  })
}

const user = { name: 'Zoë' }
const eventsOf = (outcome) => ['start', 'attempt', `cache ${outcome}`, 'response 200']

test('a second GET comes from IndexedDB, also after a restart and with the origin stopped', async ({
  open,
  engine,
}) => {
  let { site, tab } = await open((_, response) => response.writeHead(200, FRESH).end(JSON.stringify(user)))
  await startApp(tab)
  const hit = { user, cache: HIT, events: eventsOf('fresh') }
  expect(await getUser(tab)).toEqual({ user, cache: MISS, events: eventsOf('miss') })
  expect(await getUser(tab)).toEqual(hit)
  await stored(tab, 1)

  // WebKit's automation profile is not on disk, so there a new page has to do.
  if (engine.persistent) await engine.restart()
  tab = await engine.newTab(`${site.url}/`)
  await startApp(tab)
  await site.close()
  expect(await getUser(tab)).toEqual(hit)
  expect(site.requests.map(({ url }) => url)).toEqual(['/api/v1/users/7'])
})

test('a stale entry is revalidated with a 304', async ({ open }) => {
  const { site, tab } = await open(({ headers }, response) => {
    if (headers['if-none-match'] === '"a"') response.writeHead(304, FRESH).end()
    else response.writeHead(200, { 'cache-control': 'max-age=0', etag: '"a"' }).end(JSON.stringify(user))
  })
  await startApp(tab)
  await getUser(tab)
  const cache = 'fetchcoil; fwd=stale; fwd-status=304'
  expect(await getUser(tab)).toEqual({ user, cache, events: eventsOf('valid') })
  expect((await getUser(tab)).cache).toBe(HIT)
  expect(site.requests.map(({ headers }) => headers['if-none-match'])).toEqual([undefined, '"a"'])
})

test('a multipart PUT that first gets a 503 is retried, and busboy reads it intact', async ({ open }) => {
  const { site, tab } = await open((_, response, count) => response.writeHead(count === 1 ? 503 : 204).end())
  await startApp(tab)
  const bytes = Array.from({ length: 256 }, (_, byte) => byte)
  const events = await tab.evaluate(async (bytes) => {
    const { FilePart, ParamPart } = await import('fetchcoil')
    const avatar = new FilePart(new File([new Uint8Array(bytes)], 'me.jpg'), 'image/jpeg')
    const meta = new ParamPart('{"crop":true}', 'application/json', 'meta-1')
    await api.put('profile', { form: { name: 'Ada', avatar, meta } })
    return window.events
  }, bytes)
  expect(events).toEqual(['start', 'attempt', 'retry 503', 'attempt', 'response 204'])
  expect(site.requests[1].body).toEqual(site.requests[0].body)
  expect(await parseWithBusboy(site.requests[1])).toEqual([
    { name: 'name', type: 'text/plain', value: 'Ada' },
    { name: 'avatar', type: 'image/jpeg', filename: 'me.jpg', value: Buffer.from(bytes) },
    { name: 'meta', type: 'application/json', value: '{"crop":true}' },
  ])
})

test('leaving a stream() callback early closes the connection', async ({ open }) => {
  const { site, tab } = await open((_, response) => {
    response.writeHead(200, { 'content-type': 'text/event-stream' })
    const timer = setInterval(() => response.write('data: tick\n\n'), 20)
    response.on('close', () => clearInterval(timer))
  })
  await startApp(tab)
  const result = await tab.evaluate(async () => {
    const { stream } = await import('fetchcoil')
    const first = await stream(api.get('feed'), async (feed) => {
      for await (const event of feed.events()) return event.data
    })
    return { first, events }
  })
  expect(result).toEqual({ first: 'tick', events: ['start', 'attempt', 'response 200'] })
  expect(await site.requests[0].closed).toEqual({ early: true })
})
