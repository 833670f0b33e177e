// Each case goes through Node's fetch and through a client, against one server, and must end alike.
import { createClient, retry } from 'fetchcoil'
import { createClient as createCoreClient } from 'fetchcoil/core'
import { expect, test } from 'vitest'
import { streamOf } from '../support/adapters.js'
import { serve } from '../support/serve.js'

const post = (body, more) => ({ method: 'POST', body, ...more })
const aborted = () => AbortSignal.abort()
const withCookie = (url) => new Request(url, { headers: { cookie: 'id=7', 'x-kept': '1' } })

class Options {
  #method = 'DELETE'
  get method() {
    return this.#method
  }
  get headers() {
    return { 'x-from': 'getter' }
  }
}

/** A client takes these as fetch does. */
const ALIKE = {
  'a Request as the options': (url) => [url, new Request('http://a.test/', post('a', { headers: { x: 1 } }))],
  'a streamed Request as the options': (url) => [
    url,
    new Request(url, post(streamOf('a'), { duplex: 'half' })),
  ],
  'a Request in both places': (url) => [withCookie(url), new Request('http://a.test/', { method: 'DELETE' })],
  "a Request's manual redirect, as the options": (url) => [
    `${url}/moved`,
    new Request(url, { redirect: 'manual' }),
  ],
  'a Headers without the cookie': (url) => [withCookie(url), { headers: new Headers({ 'x-kept': '1' }) }],
  'an empty Headers': (url) => [withCookie(url), { headers: new Headers() }],
  "another body for a Request's": (url) => [new Request(url, post('a')), { body: 'b' }],
  'a null body for a Request': (url) => [new Request(url, post('a')), { body: null }],
  'a null signal for an aborted Request': (url) => [
    new Request(url, { signal: aborted() }),
    { signal: null },
  ],
  'a live signal for an aborted Request': (url) => [
    new Request(url, { signal: aborted() }),
    { signal: new AbortController().signal },
  ],
  'null options': (url) => [url, null],
  'undefined fields': (url) => [
    url,
    { method: undefined, headers: undefined, body: undefined, mode: undefined },
  ],
  'inherited fields': (url) => [url, Object.create(post('a'))],
  'a body of its own under an inherited method': (url) => [
    url,
    Object.assign(Object.create({ method: 'PUT' }), { body: 'a' }),
  ],
  'options without a prototype': (url) => [url, Object.assign(Object.create(null), post('a'))],
  'frozen options': (url) => [url, Object.freeze(post('a'))],
  'an address with toString': (url) => [{ toString: () => url }],
  'an address with spaces round it': (url) => [` ${url}/a b#c `],
  'a data URL': () => ['data:text/plain,a%20b#c'],
  'a blob URL': () => [URL.createObjectURL(new Blob(['a']))],
  'headers in a Map': (url) => [url, { headers: new Map([['x-a', '1']]) }],
  'headers from a generator': (url) => [url, post('a', { headers: [['x-a', '1']].values() })],
  'a header twice': (url) => [url, { headers: { 'X-A': '1', 'x-a': '2' } }],
  'an empty header': (url) => [url, { headers: { 'x-a': '' } }],
  'an empty body': (url) => [url, post('')],
  'false as a body': (url) => [url, post(false)],
  'an aborted signal': (url) => [url, { signal: aborted() }],
  "an abort's own reason": (url) => [url, { signal: AbortSignal.abort(new RangeError('left')) }],
}

const BAD_REQUESTS = {
  'a relative URL': () => ['users', {}],
  'a password in the URL': (url) => [url.replace('//', '//ada:secret@'), {}],
  'a GET with a body': (url) => [url, { body: 'a' }],
  'a forbidden method': (url) => [url, { method: 'TRACE' }],
  'a bad method': (url) => [url, { method: 'NO WAY' }],
  'a bad mode': (url) => [url, { mode: 'navigate' }],
  'a bad cache mode': (url) => [url, { cache: 'only-if-cached' }],
  'a bad header': (url) => [url, { headers: { 'x-a': 'a\nb' } }],
  'a window': (url) => [url, { window: {} }],
  'a stream without duplex': (url) => [url, post(streamOf('a'))],
}

/** Only `client.fetch` takes these as fetch does. The manual's table of differences has what a client does. */
const PLAIN_ONLY = {
  ...BAD_REQUESTS,
  ...Object.fromEntries(
    Object.entries(BAD_REQUESTS).map(([name, make]) => [
      `${name}, and an aborted signal`,
      (url) => [make(url)[0], { ...make(url)[1], signal: aborted() }],
    ]),
  ),
  'an object as a body': (url) => [url, post({ a: 1 })],
  'null and undefined headers': (url) => [url, { headers: { 'x-a': null, 'x-b': undefined } }],
  "an object for a Request's headers": (url) => [withCookie(url), { headers: { 'x-new': '1' } }],
  "the client's own options": (url) => [url, { query: { a: 1 }, json: {}, timeout: 0, baseUrl: '?' }],
  'a generator as a body': (url) => [url, post(streamOf('a').values(), { duplex: 'half' })],
  'an unknown scheme': () => ['htp://a.test/'],
  'a forbidden port': () => ['http://127.0.0.1:25/'],
  'a header that Node refuses': (url) => [url, { headers: { 'transfer-encoding': 'chunked' } }],
  'a reset connection': (url) => [`${url}/reset`],
  'a redirect that is refused': (url) => [`${url}/moved`, { redirect: 'error' }],
  'a wrong digest': (url) => [url, { integrity: 'sha256-AAAA' }],
}

async function observer() {
  const server = await serve(({ url }, response) => {
    if (url === '/reset') return response.socket.resetAndDestroy()
    response.writeHead(url === '/moved' ? 302 : 200, { location: '/' }).end('answer')
  })
  return async (send, makeArguments) => {
    const given = makeArguments(server.url)
    const ended = await send(...given).then(
      async (response) => [response.status, response.redirected, await response.text()],
      (error) => [error.constructor, error.name, error.message, error.cause?.code],
    )
    const sent = server.requests.splice(0).map(({ closed, body, ...head }) => ({ ...head, body: `${body}` }))
    return { ended, sent, used: given.map((value) => value instanceof Request && value.bodyUsed) }
  }
}

test.each(Object.entries(ALIKE))('a client takes %s as fetch does', async (_, makeArguments) => {
  const observe = await observer()
  const { ended, sent } = await observe(fetch, makeArguments)
  for (const client of [createClient(), createCoreClient(), createClient({ use: [retry()] })]) {
    const seen = await observe(client, makeArguments)
    expect(seen.ended).toEqual(ended)
    expect(seen.sent.map(withoutFraming)).toEqual(sent.map(withoutFraming))
  }
})

/** A client knows the length of a Request that fetch would send in chunks. */
function withoutFraming({ headers, ...request }) {
  const { 'content-length': _length, 'transfer-encoding': _coding, ...others } = headers
  return { ...request, headers: others }
}

test.each(Object.entries({ ...ALIKE, ...PLAIN_ONLY }))(
  'client.fetch takes %s as fetch does',
  async (_, makeArguments) => {
    const observe = await observer()
    const expected = await observe(fetch, makeArguments)
    for (const client of [createClient(), createCoreClient()])
      expect(await observe(client.fetch, makeArguments)).toEqual(expected)
  },
)

test("the getters of an init's class are read", async () => {
  const observe = await observer()
  const makeArguments = (url) => [url, new Options()]
  const expected = await observe(fetch, makeArguments)
  expect(expected.sent).toMatchObject([{ method: 'DELETE', headers: { 'x-from': 'getter' } }])
  for (const send of [createClient(), createClient().fetch, createCoreClient().fetch])
    expect(await observe(send, makeArguments)).toEqual(expected)
})

test("a Request's URL is never put under the base, whatever its scheme", async () => {
  const server = await serve()
  await expect(createClient({ baseUrl: server.url }).fetch('about:blank')).rejects.toThrow(TypeError)
  expect(server.requests).toEqual([])
})

test("an object in headers adds to a Request's own", async () => {
  const { sent } = await (await observer())(createClient(), PLAIN_ONLY["an object for a Request's headers"])
  expect(sent[0].headers).toMatchObject({ cookie: 'id=7', 'x-new': '1' })
})

test("a Headers that replaces a Request's own leaves the client's", async () => {
  const api = createClient({ headers: { 'x-app': 'shop' } })
  const { sent } = await (await observer())(api, ALIKE['an empty Headers'])
  expect([sent[0].headers['x-app'], sent[0].headers.cookie]).toEqual(['shop', undefined])
})
