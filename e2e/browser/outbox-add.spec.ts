import { parseWithBusboy } from '../../test/support/busboy.js'
import {
  add,
  expect,
  flush,
  listed,
  NO_RETRY,
  openOutbox,
  openSite,
  readDatabase,
  test,
} from '../support/outbox.js'

test('every kind of body is stored before add resolves, and is sent as it was after a reload', async ({
  open,
}) => {
  const { origin, tab } = await openSite(open, 'cut', NO_RETRY)
  await tab.evaluate(() => {
    const note = { text: 'é' }
    const bytes = new Uint8Array([0, 1, 2, 255, 4])
    const data = new FormData()
    data.append('file', new File(['data'], 'd.txt', { type: 'text/plain' }))
    const form = {
      name: 'Ada',
      large: new File([new Uint8Array(3_000_000).fill(7)], 'large.bin'),
      part: new fc.FilePart(() => new Blob(['opened']).stream(), 'image/png', '写真.png'),
      meta: new fc.ParamPart('{}', 'application/json', 'meta-1'),
    }
    // Not awaited in turn, and changed at once: the order and the contents are those of the calls.
    const adding = [
      writes.add('form', { form }),
      writes.add('notes/{id}', {
        method: 'PUT',
        path: { id: 'a/b' },
        query: { tag: ['x', 'y'] },
        json: note,
      }),
      writes.add('bytes', { body: bytes.subarray(1, 4) }),
      writes.add('data', { body: data }),
      writes.add('blob', { body: new Blob(['a,b'], { type: 'text/csv' }) }),
      writes.add('fields', { form: { a: '1 2' } }),
      writes.add('params', { body: new URLSearchParams({ b: '&' }) }),
      writes.add(new Request('/request', { method: 'PATCH', body: 'text' })),
      writes.add('gone', { method: 'DELETE' }),
    ]
    note.text = 'changed'
    bytes.fill(9)
    data.delete('file')
    return Promise.all(adding)
  })
  await tab.reload()
  origin.answer = 200
  await openOutbox(tab, NO_RETRY)
  await expect.poll(() => listed(tab)).toEqual([])

  const [form, json, bytes, data, ...rest] = origin.accepted
  const summary = ({ method, url, headers, body }) => [method, url, headers['content-type'], String(body)]
  const [name, large, ...parts] = await parseWithBusboy(form)
  expect(large.value.equals(Buffer.alloc(3_000_000, 7))).toBe(true)
  expect([name, ...parts, ...(await parseWithBusboy(data))]).toEqual([
    { name: 'name', type: 'text/plain', value: 'Ada' },
    { name: 'part', type: 'image/png', filename: '写真.png', value: Buffer.from('opened') },
    { name: 'meta', type: 'application/json', value: '{}' },
    { name: 'file', type: 'text/plain', filename: 'd.txt', value: Buffer.from('data') },
  ])
  expect([...bytes.body]).toEqual([1, 2, 255])
  expect([json, ...rest].map(summary)).toEqual([
    ['PUT', '/api/notes/a%2Fb?tag=x&tag=y', 'application/json', '{"text":"é"}'],
    ['POST', '/api/blob', 'text/csv', 'a,b'],
    ['POST', '/api/fields', 'application/x-www-form-urlencoded', 'a=1+2'],
    ['POST', '/api/params', 'application/x-www-form-urlencoded;charset=UTF-8', 'b=%26'],
    ['PATCH', '/request', 'text/plain;charset=UTF-8', 'text'],
    ['DELETE', '/api/gone', undefined, ''],
  ])
})

test('all attempts send one key and the same bytes, and the key can be changed or turned off', async ({
  open,
}) => {
  const { origin, site, tab } = await openSite(open, 503, NO_RETRY)
  await tab.evaluate(() => writes.add('form', { form: { file: new Blob(['x']) } }))
  await flush(tab)
  origin.answer = 200
  await tab.evaluate(async () => {
    await writes.add('own', { headers: { 'Idempotency-Key': 'own' } })
    await writes.add('removed', { headers: { 'idempotency-key': null } })
    await writes.flush()
    await (await outbox(fetch, { name: 'off', idempotencyKey: false }).add('/off')).response
    await (await outbox(fetch, { name: 'made', idempotencyKey: () => 'made' }).add('/made')).response
  })
  const attempts = site.requests.filter(({ url }) => url === '/api/form')
  expect(attempts.length).toBeGreaterThan(1)
  expect(new Set(attempts.map(({ headers, body }) => headers['idempotency-key'] + body)).size).toBe(1)
  const keys = origin.accepted.map(({ headers }) => headers['idempotency-key'])
  expect(keys).toEqual([expect.stringMatching(/^[\da-f-]{36}$/), 'own', undefined, undefined, 'made'])
})

test("no credential is stored, and a write goes with today's", async ({ open }) => {
  const client = ({ createClient, auth }) =>
    createClient({
      baseUrl: '/api',
      headers: { 'x-tenant': `${window.day}-header`, 'content-type': 'application/vnd.api+json' },
      query: { key: `${window.day}-query` },
      use: [auth({ token: `${window.day}-token` })],
    })
  const answer = ({ url }, response) => {
    response.setHeader('x-refresh-token', 'monday-answer')
    return response.writeHead(url.includes('refused') ? 400 : 401).end()
  }
  const { origin, tab } = await openSite(open, answer)
  await tab.evaluate(() => writes.close().then(() => (window.day = 'monday')))
  await openOutbox(tab, { ...NO_RETRY, background: true }, client)
  await add(tab, 'refused', 'note')
  await flush(tab)
  const stored = JSON.stringify(await readDatabase(tab))
  expect(stored).toContain('/api/refused')
  expect(stored).not.toContain('monday')

  await tab.evaluate(() => writes.close().then(() => (window.day = 'tuesday')))
  origin.answer = 200
  await openOutbox(tab, NO_RETRY, client)
  await expect.poll(origin.paths).toEqual(['/api/note?key=tuesday-query'])
  expect(origin.accepted[0].headers).toMatchObject({
    authorization: 'Bearer tuesday-token',
    'x-tenant': 'tuesday-header',
    'content-type': 'application/vnd.api+json',
  })
})

test('every JSON value is sent as it was given', async ({ open }) => {
  const { origin, tab } = await openSite(open)
  const values = [{}, [], null, 0, '', false, '{}', [{}], { a: {} }]
  await tab.evaluate(async (values) => {
    for (const json of values) await writes.add('like', { json })
    await writes.add('like', { json: { left: undefined } })
    await writes.flush()
  }, values)
  expect(origin.accepted.map(({ headers, body }) => [headers['content-type'], JSON.parse(body)])).toEqual(
    [...values, {}].map((value) => ['application/json', value]),
  )
})

test('a write that fetch or the client would never send blocks nothing', async ({ open }) => {
  const client = ({ createClient, retry }) => createClient({ baseUrl: '/api', use: [retry()] })
  const { origin, tab } = await openSite(open, 200, NO_RETRY, client)
  await tab.evaluate(async () => {
    await writes.add('invalid', { retry: { max: -1 } })
    await writes.add('large', { body: 'x'.repeat(100_000), keepalive: true })
    await writes.flush()
  })
  expect(origin.paths()).toEqual(['/api/large'])
  expect(await listed(tab)).toEqual([['invalid', 'refused', null]])
  expect(await tab.evaluate(async () => (await writes.list())[0].error)).toContain('retry max')
})

test('what could not be sent, or must not be stored, makes add reject', async ({ open }) => {
  const { origin, tab } = await openSite(open, 200, { notCredentials: ['pageToken'] })
  const errors = await tab.evaluate(async () => {
    const stream = () => new Blob(['x']).stream()
    const bad = [
      ['a', { body: stream() }],
      ['a', { form: { file: new fc.FilePart(stream()) } }],
      ['a', { headers: { Authorization: 'Bearer x' } }],
      [new Request('/a', { method: 'POST', headers: { 'x-api-key': 'x' } })],
      ['a', { query: { access_token: 'x' } }],
      [`http://ada:x@${location.host}/a`],
      ['data:,a'],
      ['a', { method: 'GET' }],
      ['a', { method: 'TRACE' }],
      ['a', { mode: 'no-cors' }],
      [`http://localhost:${location.port}/a`, { mode: 'same-origin' }],
      ['a', { mode: 'same-origin', cache: 'only-if-cached' }],
      ['a', { signal: new AbortController().signal }],
      ['a', { safe: true }],
      ['a', { fetch() {} }],
      [undefined],
    ]
    const errors = await Promise.all(bad.map((args) => writes.add(...args).then(() => 'added', String)))
    await (await writes.add('good', { query: { author: 'ada', pageToken: '2' } })).response
    return errors
  })
  const causes = [
    /not a stream/,
    /not a stream/,
    /"authorization" must be set on the client/,
    /"x-api-key" must be set on the client/,
    /"access_token" must be set on the client/,
    /user and password/,
    /HTTP or HTTPS/,
    /not GET/,
    /not a valid request/,
    /no-cors/,
    /of another origin/,
    /only-if-cached/,
    /remove\(id\)/,
    /safe must be left out/,
    /fetch must be plain data/,
    /URL must be/,
  ]
  expect(errors).toEqual(causes.map((cause) => expect.stringMatching(cause)))
  expect(origin.paths()).toEqual(['/api/good?author=ada&pageToken=2'])
  expect(await listed(tab)).toEqual([])
})

test('writes that are added while others are being sent all arrive in order', async ({ open }) => {
  const { origin, tab } = await openSite(open)
  const paths = Array.from({ length: 30 }, (_, index) => `/${index}`)
  await add(tab, ...paths)
  await flush(tab)
  expect(origin.paths()).toEqual(paths.map((path) => `/api${path}`))
})

test('the list shows what a write holds', async ({ open }) => {
  const { site, tab } = await openSite(open, 503, NO_RETRY)
  const { id, list, upload } = await tab.evaluate(async () => {
    const { id } = await writes.add('notes', { json: [1], headers: { 'if-match': '"1"', accept: null } })
    await writes.add('upload', { body: new Uint8Array([104, 105]) })
    await writes.flush()
    const list = await writes.list()
    return { id, list, upload: await list[1].body.text() }
  })
  expect(upload).toBe('hi')
  expect(list[0]).toEqual({
    id,
    state: 'waiting',
    method: 'POST',
    url: `${site.url}/api/notes`,
    headers: { 'content-type': 'application/json', 'idempotency-key': id, 'if-match': '"1"' },
    body: '[1]',
    addedAt: expect.any(Number),
    attempts: site.requests.length,
    error: 'The server answered 503',
    status: 503,
  })
})
