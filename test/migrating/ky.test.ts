import { hooks, raiseErrors, retry } from 'fetchcoil'
import ky, { HTTPError } from 'ky'
import { expect, vi } from 'vitest'
import { failureOf } from '../support/adapters.js'
import { serve } from '../support/serve.js'
import {
  answer,
  counts,
  echoBody,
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

const library = { create: ky.create, text: (api, ...args) => api(...args).text(), names: { HTTPError } }

const post = ({ get, url }) => get(url, { method: 'POST', body: 'sent' })
const status = async ({ api, url }) => (await api(url)).status
const comeBackIn = (seconds, code = 503) => answer(code, '', { 'retry-after': seconds })
const cut = (_request, response) => response.write('{', () => response.destroy())
const BOTH_THROW = ['HTTPError', 'HttpError']

testRows('ky', library, {
  async 'prefix: url'(compare) {
    expect(outcomes(await compare(echoUrl, ({ get }) => get('/users')))).toEqual(twice('/users'))
    const absolute = await compare(echoUrl, ({ get, url }) => get(`${url}/users`))
    expect(outcomes(absolute)).toEqual([expect.stringMatching(/^\/http:.*users$/), '/users'])
  },
  async 'baseUrl: url'(compare) {
    const act = async ({ create, cell, url }) => {
      const api = create(await cell({ url: `${url}/api/` }))
      return [await api('users').text(), await api('/users').text()]
    }
    expect(outcomes(await compare(echoUrl, act))).toEqual([['/api/users', '/users'], twice('/api/users')])
  },
  async 'searchParams: params'(compare) {
    const date = new Date(0)
    const sent = (params) => compare(echoUrl, undefined, { params }).then(outcomes)
    expect(await sent({ a: 1, b: 'x' })).toEqual(twice('/?a=1&b=x'))
    expect(await sent({ a: [1, 2], b: null })).toEqual(['/?a=1,2&b=null', '/?a=1&a=2&b='])
    expect(await sent({ a: date })).toEqual([
      `/?a=${String(date).replaceAll(' ', '+')}`,
      `/?a=${date.toISOString()}`,
    ])
  },
  async 'json: value'(compare) {
    const act = async ({ create, cell, url }) =>
      create({})
        .post(url, await cell())
        .text()
    expect(outcomes(await compare(echoBody, act, { value: { a: 1 } }))).toEqual(
      twice('application/json {"a":1}'),
    )
  },
  async 'parseJson: parse'(compare) {
    const parse = (text, ...rest) => [BigInt(text), rest.length]
    expect(outcomes(await compare(json(200, 7), ({ api, url }) => api(url).json(), { parse }))).toEqual([
      [7n, 1],
      [7n, 0],
    ])
  },
  async 'stringifyJson: stringify'(compare) {
    const act = ({ api, url }) => api.post(url, { json: 7n }).text()
    expect(outcomes(await compare(echoBody, act, { stringify: String }))).toEqual(twice('application/json 7'))
  },
  async 'timeout: 500'(compare) {
    expect(outcomes(await compare(silent))).toEqual(twice('TimeoutError'))
    // On a clock that the server moves: 300 ms until the headers, and then a body that never ends.
    const now = vi.spyOn(performance, 'now').mockReturnValue(0)
    const slow = (_request, response) => {
      now.mockReturnValue(performance.now() + 300)
      response.write('{')
    }
    const lastTimer = async ({ api, url }) => {
      const pending = api(url)
      await pending
      setTimeout.mockClear()
      await failureOf(pending.text())
      return setTimeout.mock.calls.map(([, delay]) => delay).find((delay) => [200, 500].includes(delay))
    }
    const results = await compare(slow, lastTimer).finally(() => now.mockRestore())
    expect(outcomes(results)).toEqual([500, 200])
  },
  async 'totalTimeout: 5000'(compare) {
    const act = ({ api, url, isOurs }) => (isOurs ? api.extend({ use: [retry()] }) : api)(url).text()
    const results = await compare(comeBackIn(10), act)
    expect([outcomes(results), waitsOf(results).map(({ length }) => length)]).toEqual([
      ['TimeoutError', 'HttpError'],
      [1, 0],
    ])
  },
  async 'maxResponseSize: 5'(compare) {
    expect(outcomes(await compare(answer(200, '12345')))).toEqual(twice('12345'))
    expect(outcomes(await compare(answer(200, '123456')))).toEqual(['ResponseSizeError', 'RangeError'])
    const asStream = async ({ api, url }) => new Response((await api(url)).body).text()
    expect(outcomes(await compare(answer(200, '123456'), asStream))).toEqual(['ResponseSizeError', '123456'])
  },
  async 'fetch: send'(compare) {
    const send = async (request) =>
      fetch(request.url, { method: request.method, body: `${await request.text()} on` })
    expect(outcomes(await compare(echoBody, post, { send }))).toEqual(twice('text/plain sent on'))
  },
  async 'context: { tenant }'(compare) {
    async function act({ api, url, isOurs, shown }) {
      const look = ({ options }) => void shown.push(options.context)
      const watched = api.extend(
        isOurs ? { use: [hooks({ onRequest: look })] } : { hooks: { beforeRequest: [look] } },
      )
      await watched(url).text()
      await watched(url, { context: { user: 1 } }).text()
      return shown
    }
    expect(outcomes(await compare(answer(200), act, { tenant: 't' }))).toEqual([
      [{ tenant: 't' }, { tenant: 't', user: 1 }],
      [{ tenant: 't' }, { user: 1 }],
    ])
  },
  async 'onDownloadProgress: (event) => show(event.transferredBytes)'(compare) {
    expect((await compare(answer(200, 'x'.repeat(100_000)))).map(({ shown }) => shown.at(-1))).toEqual(
      twice(100_000),
    )
  },
  async 'onUploadProgress: (event) => show(event.transferredBytes)'(compare) {
    expect((await compare(answer(200), post)).map(({ shown }) => shown.at(-1))).toEqual(twice(4))
  },
  async 'api.extend({ headers })'(compare) {
    const echo = ({ headers }, response) => response.end(`${headers.a} ${headers.b}`)
    const act = async ({ create, cell, url }) =>
      (await cell({ api: create({ headers: { a: '1', b: '1' } }) }))(url).text()
    expect(outcomes(await compare(echo, act, { headers: { b: '2' } }))).toEqual(twice('1 2'))
    const byFunction = ({ api, url }) =>
      api
        .extend(() => ({ headers: { a: '1', b: '2' } }))(url)
        .text()
    expect(outcomes(await compare(echo, byFunction))).toEqual(['1 2', 'TypeError'])
  },
  async 'api.extend({ retry: { limit: 1 } })'(compare) {
    const parent = ({ create, isOurs }) =>
      create(isOurs ? { use: [retry({ statuses: [409] })] } : { retry: { statusCodes: [409] } })
    const act = async (side) => (await side.cell({ api: parent(side) }))(side.url).text()
    expect(counts(await compare(answer(409), act))).toEqual(twice(2))
    const anew = (side) =>
      parent(side)
        .extend(side.isOurs ? { use: [retry(1)] } : { retry: { limit: 1 } })(side.url)
        .text()
    expect(counts(await compare(answer(409), anew))).toEqual([2, 1])
  },

  async 'throwHttpErrors: true'(compare) {
    for (const code of [304, 404]) expect(outcomes(await compare(answer(code), status))).toEqual(BOTH_THROW)
    const bare = ({ create, isOurs, url }) =>
      status({ api: create(isOurs ? { use: [raiseErrors()] } : {}), url })
    expect(outcomes(await compare(answer(304), bare))).toEqual(['HTTPError', 304])
  },
  async 'throwHttpErrors: false'(compare) {
    expect(outcomes(await compare(answer(404, 'none')))).toEqual(twice('none'))
  },
  async 'throwHttpErrors: (status) => status !== 404'(compare) {
    for (const code of [200, 404])
      expect(outcomes(await compare(answer(code, 'body')))).toEqual(twice('body'))
    expect(outcomes(await compare(answer(400), status))).toEqual(BOTH_THROW)
  },
  async 'error instanceof HTTPError'(compare) {
    const act = async ({ cell, get, url }) => cell({ error: await failureOf(get(url)) })
    expect([outcomes(await compare(answer(404), act)), outcomes(await compare(reset, act))]).toEqual([
      twice(true),
      twice(false),
    ])
  },
  async 'error.data'(compare) {
    const act = async ({ cell, get, url }) => cell({ error: await failureOf(get(url)) })
    expect(outcomes(await compare(json(422, { a: 1 }), act))).toEqual(twice({ a: 1 }))
    const long = outcomes(await compare(answer(422, 'x'.repeat(100_000)), act))
    expect(long.map(({ length }) => length)).toEqual([100_000, 65_536])
  },
  async 'hooks: { beforeRequest: [({ request }) => sign(request.headers)] }'(compare) {
    const { sign, act } = signer()
    expect(signatures(await compare(answer(503), act, { sign }))).toEqual(twice(['1', '1', '1']))
  },
  async 'hooks: { afterResponse: [({ response }) => read(response)] }'(compare) {
    const texts = []
    const read = async (response) => void texts.push(await response.text())
    const flaky = (_request, response, count) => response.writeHead(count > 1 ? 200 : 503).end(`${count}`)
    expect(outcomes(await compare(flaky, undefined, { read }))).toEqual(twice('2'))
    expect(texts).toEqual(['1', '2', '1', '2'])
  },
  async 'hooks: { beforeError: [({ error }) => explain(error)] }'(compare) {
    const explain = vi.fn((cause) => new RangeError('explained', { cause }))
    for (const handler of [answer(503), reset])
      expect(outcomes(await compare(handler, undefined, { explain }))).toEqual(twice('RangeError'))
    expect(explain).toHaveBeenCalledTimes(4)
    expect(outcomes(await compare(cut, undefined, { explain }))).toEqual(['RangeError', 'NetworkError'])
  },
  async 'hooks: { beforeRetry: [({ request }) => sign(request.headers)] }'(compare) {
    const { sign, act } = signer()
    expect(signatures(await compare(answer(503), act, { sign }))).toEqual(twice([undefined, '1', '2']))
    const stop = () => Promise.reject(new Error('stop'))
    expect(waitsOf(await compare(answer(503), undefined, { sign: stop }))).toEqual([[300], []])
  },

  async 'retry: 3'(compare) {
    expect([counts(await compare(answer(503))), counts(await compare(answer(503), post))]).toEqual([
      twice(4),
      twice(1),
    ])
  },
  async "retry: { limit: 1, methods: ['post'], statusCodes: [409] }"(compare) {
    expect(counts(await compare(answer(409), post))).toEqual(twice(2))
    expect([counts(await compare(answer(503), post)), counts(await compare(answer(409)))]).toEqual([
      twice(1),
      twice(1),
    ])
  },
  async 'retry: { retryOnTimeout: true }'(compare) {
    const results = await compare(silent, ({ get, url }) => get(url, { timeout: 50 }))
    expect([outcomes(results), waitsOf(results).map(({ length }) => length)]).toEqual([
      twice('TimeoutError'),
      twice(2),
    ])
  },
  async 'retry: { delay: (count) => 100 * 3 ** (count - 1) }'(compare) {
    expect(waitsOf(await compare(answer(503)))).toEqual(twice([100, 300]))
  },
  async 'retry: { jitter: true }'(compare) {
    const random = vi.spyOn(Math, 'random').mockReturnValue(0.5)
    const results = await compare(answer(503)).finally(() => random.mockRestore())
    expect(waitsOf(results)).toEqual([
      [150, 300],
      [450, 750],
    ])
  },
  async 'retry: { backoffLimit: 400 }'(compare) {
    expect(waitsOf(await compare(answer(503)))).toEqual(twice([300, 400]))
    expect(waitsOf(await compare(comeBackIn(1)))).toEqual([[1000, 1000], []])
  },
  async 'retry: { maxRetryAfter: 2000 }'(compare) {
    expect(waitsOf(await compare(comeBackIn(60)))).toEqual(twice([2000, 2000]))
    expect(waitsOf(await compare(comeBackIn(1)))).toEqual(twice([1000, 1000]))
    expect(counts(await compare(answer(503)))).toEqual(twice(3))
  },
  async 'retry: { shouldRetry: decide }'(compare) {
    for (const [handler, act, verdict, sent, asked] of [
      [answer(200), post, true, 1, []],
      [answer(200), undefined, true, 1, []],
      [answer(503), post, true, 1, []],
      [
        answer(404),
        undefined,
        true,
        3,
        [
          [404, 1],
          [404, 2],
        ],
      ],
      [answer(503), undefined, false, 1, [[503, 1]]],
      [
        reset,
        undefined,
        undefined,
        3,
        [
          [undefined, 1],
          [undefined, 2],
        ],
      ],
    ]) {
      const decide = vi.fn(() => verdict)
      expect(counts(await compare(handler, act, { decide }))).toEqual(twice(sent))
      const states = decide.mock.calls.map(([{ error, retryCount }]) => [error.response?.status, retryCount])
      expect(states).toEqual([...asked, ...asked])
    }
  },

  async 'A 503, a reset, a timeout, or a 404'(compare) {
    for (const handler of [answer(503), reset])
      expect(waitsOf(await compare(handler))).toEqual(twice([300, 600]))
    const timedOut = await compare(silent, ({ get, url }) => get(url, { timeout: 50 }))
    const missing = await compare(answer(404), status)
    expect([outcomes(timedOut), outcomes(missing)]).toEqual([twice('TimeoutError'), BOTH_THROW])
    expect([waitsOf(timedOut), waitsOf(missing)]).toEqual(twice(twice([])))
  },
  async 'A body that breaks off under a shortcut'(compare) {
    expect(counts(await compare(cut))).toEqual([1, 3])
  },
  async 'A Retry-After of over 30 s'(compare) {
    expect(waitsOf(await compare(comeBackIn(30)))).toEqual(twice([30_000, 30_000]))
    expect(waitsOf(await compare(comeBackIn(31)))).toEqual([[31_000, 31_000], []])
  },
  async 'A 413 with Retry-After'(compare) {
    expect(counts(await compare(comeBackIn(1, 413)))).toEqual([3, 1])
  },
  async "A 403 with Retry-After, a 529, or Cloudflare's 52x"(compare) {
    for (const handler of [comeBackIn(1, 403), answer(529), answer(522)])
      expect(counts(await compare(handler))).toEqual([1, 3])
  },
  async 'A header set to undefined'(compare) {
    const echo = ({ headers }, response) => response.end(`${headers.a}`)
    const sent = (ours) =>
      compare(echo, ({ api, url, isOurs }) =>
        api
          .extend({ headers: { a: '1' } })(url, { headers: { a: isOurs ? ours : undefined } })
          .text(),
      )
    expect([outcomes(await sent(undefined)), outcomes(await sent(null))]).toEqual([
      ['undefined', '1'],
      twice('undefined'),
    ])
  },
  async 'A query value of undefined'(compare) {
    const sent = (ours) =>
      compare(echoUrl, ({ api, url, isOurs }) => {
        const name = isOurs ? 'query' : 'searchParams'
        return api
          .extend({ [name]: { a: 1 } })(url, { [name]: { a: isOurs ? ours : undefined } })
          .text()
      })
    expect([outcomes(await sent(undefined)), outcomes(await sent([]))]).toEqual([['/', '/?a=1'], twice('/')])
  },
  async 'An absolute URL of another origin'(compare) {
    const home = await serve()
    const echo = ({ url, headers }, response) => response.end(`${url} ${headers.a}`)
    const act = ({ api, url, isOurs }) =>
      api
        .extend({ baseUrl: home.url, headers: { a: '1' }, [isOurs ? 'query' : 'searchParams']: { b: 2 } })(
          url,
        )
        .text()
    expect(outcomes(await compare(echo, act))).toEqual(['/?b=2 1', '/ undefined'])
  },
  async '.json() of an empty body'(compare) {
    expect(outcomes(await compare(answer(204), ({ api, url }) => api(url).json()))).toEqual([
      'SyntaxError',
      undefined,
    ])
  },
})
