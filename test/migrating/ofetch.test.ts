import { ofetch } from 'ofetch'
import { Agent } from 'undici'
import { expect, onTestFinished, vi } from 'vitest'
import { failureOf } from '../support/adapters.js'
import { serve } from '../support/serve.js'
import {
  answer,
  counts,
  echoUrl,
  json,
  outcomes,
  reset,
  signatures,
  signer,
  silent,
  testRows,
  twice,
  waitsOf,
} from './page.js'

const library = {
  create: ofetch.create,
  text: (api, url, options) => api(url, { responseType: 'text', ...options }),
  names: { ofetch },
}

const runCell = ({ cell }) => cell()
const parsed = ({ api, url, isOurs }) => (isOurs ? api(url).json() : api(url))
const by =
  (method) =>
  ({ get, url }) =>
    get(url, { method })
const shownIn = (results) => results.map(({ shown }) => shown)

testRows('ofetch', library, {
  async 'ofetch.create({ baseURL: url })'(compare) {
    const act = async ({ cell, url }) => (await cell({ url: `${url}/api` }))('/users')
    expect((await compare(answer(200), act)).map(({ requests }) => requests[0].url)).toEqual(
      twice('/api/users'),
    )
    const home = await serve()
    const abroad = async ({ cell, url, isOurs }) =>
      (await cell({ url: home.url }))[isOurs ? 'extend' : 'create']({ headers: { a: '1' } })(url)
    expect((await compare(answer(200), abroad)).map(({ requests }) => requests[0].headers.a)).toEqual([
      '1',
      undefined,
    ])
  },
  async 'await api(url)'(compare) {
    expect(outcomes(await compare(json(200, { a: 1 }), runCell))).toEqual(twice({ a: 1 }))
    expect(outcomes(await compare(answer(404), runCell))).toEqual(['FetchError', 'HttpError'])
    expect(outcomes(await compare(answer(200, 'OK', { 'content-type': 'text/plain' }), runCell))).toEqual([
      'OK',
      'DecodeError',
    ])
  },
  async "await api(url, { responseType: 'blob' })"(compare) {
    expect(outcomes(await compare(json(200, [1]), runCell)).map(({ size, type }) => [size, type])).toEqual(
      twice([3, 'application/json']),
    )
  },
  async 'await api.raw(url)'(compare) {
    expect(
      outcomes(await compare(json(201, 1), runCell)).map(({ status, bodyUsed }) => [status, bodyUsed]),
    ).toEqual([
      [201, true],
      [201, false],
    ])
    expect(outcomes(await compare(answer(404), runCell))).toEqual(['FetchError', expect.any(Response)])
  },
  async "api(url, { method: 'POST', body: value })"(compare) {
    const sent = (results) =>
      results.map(({ requests: [{ headers, body }] }) => `${headers['content-type']} ${body}`)
    expect(sent(await compare(answer(200), runCell, { value: { a: 1 } }))).toEqual(
      twice('application/json {"a":1}'),
    )
    const asText = ({ get, url }) => get(url, { method: 'POST', body: '[1]' })
    expect(sent(await compare(answer(200), asText))).toEqual([
      'application/json [1]',
      'text/plain;charset=UTF-8 [1]',
    ])
  },
  async 'query: values'(compare) {
    async function sent(values, search = '') {
      const act = async ({ create, cell, url, isOurs }) => {
        const pending = create({})(`${url}/${search}`, await cell())
        return isOurs ? pending.text() : pending
      }
      return outcomes(await compare(echoUrl, act, { values }))
    }
    expect(await sent({ a: [1, 2], b: 'x', c: undefined })).toEqual(twice('/?a=1&a=2&b=x'))
    expect(await sent({ a: { b: 1 }, c: null })).toEqual(['/?a={"b":1}&c', '/?a[b]=1&c='])
    expect(await sent({ a: 2 }, '?a=1')).toEqual(['/?a=2', '/?a=1&a=2'])
  },
  async 'ignoreResponseError: true'(compare) {
    expect(outcomes(await compare(json(404, { a: 1 }), parsed))).toEqual(twice({ a: 1 }))
  },
  async 'error.data'(compare) {
    const act = async (side) => side.cell({ error: await failureOf(parsed(side)) })
    expect(outcomes(await compare(json(422, { a: 1 }), act))).toEqual(twice({ a: 1 }))
  },
  async 'parseResponse: parse'(compare) {
    expect(outcomes(await compare(json(200, 7), parsed, { parse: BigInt }))).toEqual(twice(7n))
  },
  async 'timeout: 500'(compare) {
    const once = ({ get, url }) => get(url, { retry: false })
    expect((await compare(silent, once)).map(({ error }) => (error.cause ?? error).name)).toEqual(
      twice('TimeoutError'),
    )
    const late = (response) => setTimeout(() => response.end('late'), 700)
    const lateBody = (_request, response) => response.write(' ', () => late(response))
    const withSignal = ({ get, url }) => get(url, { signal: new AbortController().signal })
    const results = await Promise.all([
      compare(lateBody),
      compare((_request, response) => late(response), withSignal),
    ])
    expect(results.map(outcomes)).toEqual([
      [' late', 'TimeoutError'],
      ['late', 'TimeoutError'],
    ])
  },
  async 'retry: undefined'(compare) {
    const statuses = [408, 409, 425, 429, 500, 502, 503, 504]
    const sent = (handler, act) => compare(handler, act, { statuses }).then(counts)
    for (const handler of [reset, ...statuses.map((status) => answer(status))])
      expect(await sent(handler)).toEqual(twice(2))
    expect(await sent(answer(404))).toEqual(twice(1))
    for (const method of ['POST', 'PUT', 'DELETE'])
      expect(await sent(answer(503), by(method))).toEqual(twice(1))
    expect(waitsOf(await compare(answer(429, '', { 'retry-after': 1 }), undefined, { statuses }))).toEqual([
      [],
      [1000],
    ])
  },
  async 'retry: 3'(compare) {
    expect(counts(await compare(answer(503)))).toEqual(twice(4))
    for (const method of ['POST', 'PATCH'])
      expect(counts(await compare(answer(503), by(method)))).toEqual([4, 1])
  },
  async 'retry: 2, retryDelay: 500, retryStatusCodes: [409]'(compare) {
    expect(waitsOf(await compare(answer(409)))).toEqual(twice([500, 500]))
    expect([counts(await compare(answer(503))), counts(await compare(reset))]).toEqual([twice(1), [1, 3]])
  },
  async 'onRequest: ({ options }) => sign(options.headers)'(compare) {
    const { sign, act } = signer()
    const flaky = (_request, response, count) => response.writeHead(count > 1 ? 200 : 503).end()
    expect(signatures(await compare(flaky, act, { sign }))).toEqual(twice(['1', '2']))
  },
  async 'onResponse: ({ response }) => show(response._data)'(compare) {
    const results = await compare(json(200, { a: 1 }), parsed)
    expect([outcomes(results), shownIn(results)]).toEqual([twice({ a: 1 }), twice([{ a: 1 }])])
  },
  async 'onResponseError: ({ response }) => show(response.status)'(compare) {
    expect([shownIn(await compare(answer(200))), shownIn(await compare(answer(404)))]).toEqual([
      twice([]),
      twice([404]),
    ])
  },
  async 'onRequestError: ({ error }) => show(error)'(compare) {
    const [[theirs], [ours]] = shownIn(await compare(reset))
    expect([ours.name, ours.cause.message]).toEqual(['NetworkError', theirs.message])
    expect(shownIn(await compare(answer(404)))).toEqual(twice([]))
  },
  async 'dispatcher: agent'(compare) {
    const agent = new Agent({ connections: 1 })
    onTestFinished(() => agent.destroy())
    const echoPort = (_request, response) => response.end(`${response.socket.remotePort}`)
    const act = async ({ get, url }) => new Set(await Promise.all([get(url), get(url), get(url)])).size
    expect(outcomes(await compare(echoPort, act, { agent }))).toEqual(twice(1))
  },
  async "credentials: 'include'"(compare) {
    // Node keeps no cookies, so this looks at what fetch is asked for.
    const spy = vi.spyOn(globalThis, 'fetch')
    onTestFinished(() => spy.mockRestore())
    // In Node, ofetch holds on to the fetch that it found when it was loaded.
    const act = async ({ cell, api, url, isOurs }) =>
      (isOurs ? api : ofetch.create(await cell(), { fetch }))(url)
    await compare(answer(200), act)
    expect(spy.mock.calls.map((args) => new Request(...args).credentials)).toEqual(twice('include'))
  },
})
