import { auth, cache, createClient, paginate, raiseErrors } from 'fetchcoil'
import { stubFetch } from 'fetchcoil/testing'
import { expect, test, vi } from 'vitest'
import { collect } from '../stream/bodies.js'
import { failureOf } from '../support/adapters.js'
import { serve } from '../support/serve.js'

const linkTo = (target) => ({ link: `<${target}>; rel="next"` })
/** Each page's body is its own path. `pages` gives its headers by that path. */
const servePages = (pages) =>
  serve(({ url }, response) => {
    const { status = 200, ...headers } = pages[url] ?? {}
    response.writeHead(status, headers).end(url)
  })

async function textsOf(pages) {
  const texts = []
  for await (const page of pages) texts.push(await page.text())
  return texts
}

test('it follows rel=next, and path and query apply to the first page alone', async () => {
  const server = await servePages({
    '/api/users/7?size=2': { link: '</api/last>; rel="last", </api/users/7?after=b>; rel="next"' },
    '/api/users/7?after=b': linkTo('?after={c}'),
  })
  const api = createClient({ baseUrl: `${server.url}/api`, use: [auth({ token: 't' })] })
  const options = { path: { id: 7 }, query: { size: 2 }, headers: { 'x-key': 'k' } }
  expect(await textsOf(paginate(api, 'users/{id}', options))).toEqual([
    '/api/users/7?size=2',
    '/api/users/7?after=b',
    '/api/users/7?after={c}',
  ])
  for (const { headers } of server.requests)
    expect(headers).toMatchObject({ authorization: 'Bearer t', 'x-key': 'k' })
})

test('over plain fetch it follows a link in UTF-8, and asks for no page before its turn', async () => {
  const server = await servePages({ '/': linkTo(Buffer.from('/café').toString('latin1')) })
  const pages = paginate(fetch, new URL(server.url))
  expect(server.requests).toHaveLength(0)
  await pages.next()
  expect(server.requests).toHaveLength(1)
  expect(await textsOf(pages)).toEqual(['/caf%C3%A9'])
})

test('next and the loop may both read the body', async () => {
  const server = await serve((_request, response, count) =>
    response.end(JSON.stringify({ cursor: count < 3 && count })),
  )
  async function next(response) {
    const { cursor } = await response.json()
    return cursor && `?cursor=${cursor}`
  }
  const options = { next, method: 'POST', json: { q: 1 } }
  expect(await textsOf(paginate(createClient(), `${server.url}/search`, options))).toHaveLength(3)
  expect(server.requests.map(({ url, body }) => `${url} ${body}`)).toEqual(
    ['/search', '/search?cursor=1', '/search?cursor=2'].map((url) => `${url} {"q":1}`),
  )
})

test.each([
  ['to itself', { '/a': linkTo('/a#more') }, ['/a']],
  ['to an earlier page', { '/a': linkTo('/b'), '/b': linkTo('/c'), '/c': linkTo('/b') }, ['/a', '/b', '/c']],
  ['through a redirect', { '/a': linkTo('/b'), '/b': { status: 302, location: '/a' } }, ['/a']],
])('it stops at a link %s', async (_name, pages, expected) => {
  const server = await servePages(pages)
  expect(await textsOf(paginate(createClient({ baseUrl: server.url }), 'a'))).toEqual(expected)
})

test('a page that fails is an HttpError, and never the end of the list', async () => {
  const server = await servePages({ '/': linkTo('/b'), '/b': { status: 429 } })
  expect(await failureOf(collect(paginate(fetch, server.url)))).toMatchObject({
    name: 'HttpError',
    status: 429,
    url: `${server.url}/b`,
    data: '/b',
  })
})

test.each([
  ['with a base', (url) => ({ baseUrl: url })],
  ['without a base', () => ({})],
])('a client %s takes no credential to another origin, and has them again back home', async (_name, base) => {
  const pages = {}
  const [home, other] = [await servePages(pages), await servePages(pages)]
  Object.assign(pages, {
    '/a?key=q': linkTo(`${other.url}/b`),
    '/b': linkTo('/c'),
    '/c': linkTo(`${home.url}/d`),
  })
  const api = createClient({
    ...base(home.url),
    headers: { 'x-client': 'c' },
    query: { key: 'q' },
    use: [auth({ token: 't' })],
  })
  const headers = { 'X-Call': 'c', Accept: 'text/csv' }
  expect(await textsOf(paginate(api, `${home.url}/a`, { headers }))).toEqual([
    '/a?key=q',
    '/b',
    '/c',
    '/d?key=q',
  ])
  const sent = ({ headers }) =>
    ['authorization', 'x-client', 'x-call'].filter((name) => name in headers).length
  expect([home.requests.map(sent), other.requests.map(sent)]).toEqual([
    [3, 3],
    [0, 0],
  ])
  expect(other.requests[0].headers.accept).toBe('text/csv')
})

test('the origin that the first page redirects to is not taken for home', async () => {
  const pages = { '/b': linkTo('/c'), '/moved': { status: 302, location: '/b' } }
  const [home, other] = [await servePages(pages), await servePages(pages)]
  pages['/a'] = { status: 302, location: `${other.url}/b` }
  const options = { headers: { authorization: 'secret' } }
  for (const path of ['a', 'moved'])
    await textsOf(paginate(createClient({ baseUrl: home.url }), path, options))
  await textsOf(paginate(fetch, `${home.url}/a`, options))
  expect(other.requests.map(({ headers }) => headers.authorization)).toEqual(Array(4).fill(undefined))
  expect(home.requests.find(({ url }) => url === '/c').headers.authorization).toBe('secret')
})

test('a body is not sent on to another origin', async () => {
  const other = await servePages({})
  const home = await servePages({ '/': linkTo(other.url) })
  await expect(collect(paginate(fetch, home.url, { method: 'POST', body: 'a' }))).rejects.toThrow(
    'another origin',
  )
  expect(other.requests).toEqual([])
})

test.each([
  [() => 'data:,a', 'not an HTTP URL'],
  [() => 'http://', 'not an HTTP URL'],
  [() => ({ page: 2 }), "what paginate's next returns must be"],
  [async () => 2, "what paginate's next returns must be"],
])('a next page that is no address is an error (%#)', async (next, message) => {
  await expect(collect(paginate(() => new Response(), 'http://a.test/', { next }))).rejects.toThrow(message)
})

test("next reads its copy with the client's parseJson, so a long cursor is not rounded", async () => {
  const server = await serve((_request, response, count) =>
    response.end(count < 2 ? '9007199254740993' : '0'),
  )
  async function next(response) {
    const cursor = await response.json()
    return cursor > 0 && `?after=${cursor}`
  }
  await textsOf(paginate(createClient({ parseJson: BigInt }), server.url, { next }))
  expect(server.requests.map(({ url }) => url)).toEqual(['/', '/?after=9007199254740993'])
})

test.each([[[]], [[raiseErrors()]]])(
  "a page that fails is told once to the client's onError (%#)",
  async (use) => {
    const onError = vi.fn()
    const api = createClient({ fetch: stubFetch().on('/a', 500), onError, use })
    const error = await failureOf(collect(paginate(api, 'http://a.test/a')))
    expect(onError.mock.calls.map(([told]) => told)).toEqual([error])
  },
)

test('it follows the links of stubs, under a base that is only a path', async () => {
  const fetch = stubFetch()
    .on('/api/users', { body: 'a', headers: linkTo('?page=2') })
    .on('/api/users?page=2', { body: 'b', headers: linkTo('/api/users?page=3') })
    .on('/api/users?page=3', { body: 'c' })
  const api = createClient({ baseUrl: '/api', fetch, use: [auth({ token: 't' })] })
  expect(await textsOf(paginate(api, 'users'))).toEqual(['a', 'b', 'c'])
  expect(fetch.calls.map(({ headers }) => headers.get('authorization'))).toEqual(Array(3).fill('Bearer t'))
})

test('bad arguments fail at once', () => {
  expect(() => paginate('/users')).toThrow('paginate client must be')
  expect(() => paginate(fetch)).toThrow('paginate url must be')
  expect(() => paginate(fetch, '/users', { next: 'next' })).toThrow('paginate next must be')
})

/** Gives pages 1 to 4, each with the cursor that `cursorOf` makes, and the last with none. */
const serveCursors = (cursorOf) =>
  serve((_request, response, page) =>
    response.end(JSON.stringify({ page, cursor: page < 4 ? cursorOf(page) : null })),
  )
const cursorIn = (field) => async (response) => ({ [field]: { cursor: (await response.json()).cursor } })

test.each([
  ['a client', createClient(), '?cursor=0', { query: { size: 2 } }],
  ['plain fetch', fetch, '?cursor=0&size=2', {}],
])(
  "over %s, a cursor in { query } replaces only its own name's value",
  async (_name, client, search, options) => {
    const server = await serveCursors((page) => `${page}&+`)
    await textsOf(paginate(client, `${server.url}/${search}`, { ...options, next: cursorIn('query') }))
    expect(server.requests.map(({ url }) => url)).toEqual([
      '/?cursor=0&size=2',
      ...[1, 2, 3].map((page) => `/?size=2&cursor=${page}%26%2B`),
    ])
  },
)

test("a cursor in { json } is laid over the first call's", async () => {
  const server = await serveCursors((page) => page)
  await textsOf(
    paginate(createClient(), server.url, { method: 'POST', json: { q: 'a' }, next: cursorIn('json') }),
  )
  expect(server.requests.map(({ body }) => JSON.parse(body))).toEqual(
    [undefined, 1, 2, 3].map((cursor) => ({ q: 'a', cursor })),
  )
})

test("a cursor's query is spelt as the client's is, and null removes a name", async () => {
  const server = await serve((_request, response, page) => response.end(`${page}`))
  const next = async (response) => (await response.json()) < 2 && { query: { before: null, after: [1, 2] } }
  await textsOf(paginate(createClient({ arrayFormat: 'comma' }), `${server.url}/?before=9`, { next }))
  expect(server.requests[1].url).toBe('/?after=1,2')
})

test.each(['query', 'json'])('one cursor for all pages, in { %s }, gives them all', async (field) => {
  const server = await serveCursors(() => 'scroll')
  const texts = await textsOf(paginate(createClient(), server.url, { method: 'POST', next: cursorIn(field) }))
  expect(texts.map((text) => JSON.parse(text).page)).toEqual([1, 2, 3, 4])
})

test.each([
  ['next', { next: () => '?cursor=scroll' }],
  ['Link', {}],
])('one address for all pages, from %s, is an error that says what to do', async (_name, options) => {
  const server = await serve((_request, response, page) =>
    response.writeHead(200, linkTo('?cursor=scroll')).end(`${page}`),
  )
  await expect(textsOf(paginate(fetch, server.url, options))).rejects.toThrow(
    'have next return { query } or { json }',
  )
})

test.each([
  ['two addresses in turn', (_url, page) => [200, linkTo(`/?shard=${page % 2}`)]],
  [
    'new addresses that redirect to one',
    (url, page) => (url === '/' ? [200, linkTo(`/next/${page}`)] : [302, { location: '/' }]),
  ],
  ['one address that is cached', () => [200, { ...linkTo('/?c=1'), 'cache-control': 'max-age=60' }]],
])('new pages under %s are an error, and not the end of the list', async (_name, headOf) => {
  const server = await serve(({ url }, response, page) =>
    response.writeHead(...headOf(url, page)).end(`${page}`),
  )
  await expect(textsOf(paginate(createClient({ use: [cache()] }), server.url))).rejects.toThrow(
    'gave another body',
  )
})

test('one cursor for all pages gives them all through a cache', async () => {
  const server = await serveCursors(() => 'scroll')
  const api = createClient({ ttl: 60_000, use: [cache()] })
  const texts = await textsOf(paginate(api, server.url, { next: cursorIn('query') }))
  expect(texts.map((text) => JSON.parse(text).page)).toEqual([1, 2, 3, 4])
})

test('an end at a repeated body, which two empty pages of a scroll would be too, is not silent', async () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {})
  const server = await serve((_request, response) => response.end('[]'))
  await textsOf(paginate(fetch, server.url, { next: () => '?cursor=scroll' }))
  expect(warn.mock.calls).toEqual([[expect.stringContaining('the same body twice')]])
  warn.mockRestore()
})

test.each([
  ['stands still', () => ({ cursor: 'a' })],
  ['goes round', (page) => ({ cursor: page % 2 })],
])('a cursor that %s is an error, and no endless loop', async (_name, bodyOf) => {
  const server = await serve((_request, response, page) => response.end(JSON.stringify(bodyOf(page))))
  await expect(textsOf(paginate(fetch, server.url, { next: cursorIn('query') }))).rejects.toThrow(
    'repeats a page',
  )
})

test('plain fetch, which would drop it, is refused a cursor in { json }', async () => {
  const server = await serveCursors((page) => page)
  await expect(
    textsOf(paginate(fetch, server.url, { method: 'POST', next: cursorIn('json') })),
  ).rejects.toThrow('a client, for a cursor in json')
})
