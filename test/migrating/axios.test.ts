import { once } from 'node:events'
import http from 'node:http'
import { createRequire } from 'node:module'
import { connect } from 'node:net'
import { pipeline, Readable } from 'node:stream'
import { text } from 'node:stream/consumers'
import axios from 'axios'
import * as undici from 'undici'
import { expect, onTestFinished, vi } from 'vitest'
import { failureOf } from '../support/adapters.js'
import { parseWithBusboy } from '../support/busboy.js'
import { serve } from '../support/serve.js'
import { answer, counts, echoBody, echoUrl, json, outcomes, silent, testRows, twice } from './page.js'

// axios would send its calls to a proxy that the environment names.
axios.defaults.proxy = false

const library = {
  create: axios.create,
  text: async (api, url, options) => (await api(url, { responseType: 'text', ...options })).data,
  names: { axios, http, undici },
}

const runCell = ({ cell }) => cell()
const sentBodies = (results) =>
  results.map(({ requests: [{ headers, body }] }) => `${headers['content-type'].split(';')[0]} ${body}`)
const BOTH_THROW = ['AxiosError', 'HttpError']

/** axios reads cookies only if it finds a page when it is loaded. Its CommonJS build has not been yet. */
function axiosInPage(cookie) {
  vi.stubGlobal('document', { cookie })
  vi.stubGlobal('window', { location: { href: 'http://127.0.0.1/' } })
  onTestFinished(() => vi.unstubAllGlobals())
  return createRequire(import.meta.url)('axios')
}

testRows('axios', library, {
  async 'axios.create({ baseURL: url })'(compare) {
    const act = async ({ cell, url }) => void (await (await cell({ url: `${url}/api` })).get('/users'))
    expect((await compare(answer(200), act)).map(({ requests }) => requests[0].url)).toEqual(
      twice('/api/users'),
    )
    const home = await serve()
    async function abroad({ cell, url, isOurs }) {
      const api = await cell({ url: home.url })
      await api[isOurs ? 'extend' : 'create']({ headers: { a: '1' } }).get(url)
    }
    expect((await compare(answer(200), abroad)).map(({ requests }) => requests[0].headers.a)).toEqual([
      '1',
      undefined,
    ])
  },
  async '(await api.get(url)).data'(compare) {
    expect(outcomes(await compare(json(200, { a: 1 }), runCell))).toEqual(twice({ a: 1 }))
    for (const status of [304, 404])
      expect(outcomes(await compare(answer(status), runCell))).toEqual(BOTH_THROW)
    expect(outcomes(await compare(answer(200, 'OK'), runCell))).toEqual(['OK', 'DecodeError'])
  },
  async 'api.post(url, value)'(compare) {
    expect(sentBodies(await compare(echoBody, runCell, { value: { a: 1 } }))).toEqual(
      twice('application/json {"a":1}'),
    )
  },
  async 'api.post(url, new URLSearchParams(fields))'(compare) {
    expect(sentBodies(await compare(echoBody, runCell, { fields: { a: 'é &' } }))).toEqual(
      twice('application/x-www-form-urlencoded a=%C3%A9+%26'),
    )
  },
  async 'api.post(url, formData)'(compare) {
    const formData = new FormData()
    formData.set('file', new Blob(['content']), 'a.txt')
    for (const { requests } of await compare(answer(200), runCell, { formData }))
      expect(await parseWithBusboy(requests[0])).toMatchObject([
        { name: 'file', value: Buffer.from('content') },
      ])
  },
  async 'params: values'(compare) {
    const sent = (values) => compare(echoUrl, undefined, { values }).then(outcomes)
    expect(await sent({ a: [1, 2], b: { c: 1 }, d: new Date(0), e: undefined })).toEqual(
      twice('/?a[]=1&a[]=2&b[c]=1&d=1970-01-01T00:00:00.000Z'),
    )
    expect(await sent({ a: null })).toEqual(['/', '/?a='])
  },
  async "(await api.get(url, { responseType: 'text' })).data"(compare) {
    expect(outcomes(await compare(json(200, [1]), runCell))).toEqual(twice('[1]'))
  },
  async "(await api.get(url, { responseType: 'arraybuffer' })).data"(compare) {
    expect(outcomes(await compare(answer(200, Buffer.of(0, 255)), runCell))).toEqual([
      Buffer.of(0, 255),
      Uint8Array.of(0, 255),
    ])
  },
  async "(await api.get(url, { responseType: 'stream' })).data"(compare) {
    const streams = outcomes(await compare(answer(200, 'body'), runCell))
    expect(streams).toEqual([expect.any(Readable), expect.any(ReadableStream)])
    expect(await Promise.all(streams.map(text))).toEqual(twice('body'))
    expect(outcomes(await compare(answer(404, 'none'), runCell))).toEqual([
      'AxiosError',
      expect.any(ReadableStream),
    ])
  },
  async 'validateStatus: (status) => status < 500'(compare) {
    expect([outcomes(await compare(answer(404, 'none'))), outcomes(await compare(answer(500)))]).toEqual([
      twice('none'),
      BOTH_THROW,
    ])
  },
  async 'error.response.data'(compare) {
    const act = async ({ cell, api, url, isOurs }) =>
      cell({ error: await failureOf(isOurs ? api(url).json() : api(url)) })
    expect(outcomes(await compare(json(422, { a: 1 }), act))).toEqual(twice({ a: 1 }))
  },
  async 'api.interceptors.request.use((config) => { sign(config.headers); return config })'(compare) {
    async function act({ cell, api, url, isOurs }) {
      let client = api
      for (const name of 'ab') {
        const added = await cell({
          api: client,
          sign: (headers) => void headers.set('x', (headers.get('x') ?? '') + name),
        })
        if (isOurs) client = added
      }
      await client.get(url)
    }
    expect((await compare(answer(200), act)).map(({ requests }) => requests[0].headers.x)).toEqual([
      'ba',
      'ab',
    ])
  },
  async 'api.interceptors.response.use(look, recover)'(compare) {
    const through = (fallback) =>
      async function act({ cell, api, url, isOurs, shown }) {
        const look = (response) => {
          shown.push(response.status)
          return response
        }
        const added = await cell({
          look,
          recover: () => fallback && new Response(null, { status: fallback }),
        })
        return [(await (isOurs ? added : api).get(url))?.status, shown]
      }
    expect(outcomes(await compare(answer(200), through()))).toEqual(twice([200, [200]]))
    expect(outcomes(await compare(answer(404), through(203)))).toEqual([
      [203, []],
      [203, [203]],
    ])
    expect(outcomes(await compare(answer(404), through()))).toEqual([[undefined, []], 'HttpError'])
  },
  async 'auth: { username, password }'(compare) {
    const echo = ({ headers }, response) => response.end(headers.authorization)
    expect(outcomes(await compare(echo, undefined, { username: 'test', password: '123£' }))).toEqual(
      twice('Basic dGVzdDoxMjPCow=='),
    )
  },
  async 'timeout: 500'(compare) {
    expect(await compare(silent)).toMatchObject([
      { error: { code: 'ECONNABORTED' } },
      { error: { name: 'TimeoutError' } },
    ])
  },
  async 'timeout: 0'(compare) {
    const slow = (_request, response) => setTimeout(() => response.end('late'), 50)
    async function act({ create, cell, url }) {
      return (await create({ timeout: 1 }).get(url, await cell())).status
    }
    expect(outcomes(await compare(slow, act))).toEqual(twice(200))
  },
  async 'maxContentLength: 5'(compare) {
    expect(outcomes(await compare(answer(200, '12345')))).toEqual(twice('12345'))
    expect(outcomes(await compare(answer(200, '123456')))).toEqual(['AxiosError', 'RangeError'])
  },
  async 'maxRedirects: 1'(compare) {
    const loop = answer(302, '', { location: '/' })
    const results = await compare(loop)
    expect([counts(results), results.map(({ error }) => /redirect/.test(error.message))]).toEqual([
      twice(2),
      twice(true),
    ])
    const none = await compare(loop, ({ create, url, isOurs }) =>
      isOurs ? create({ redirect: 'manual' })(url).text() : create({ maxRedirects: 0 })(url),
    )
    expect(none.map(({ error }) => error.status)).toEqual(twice(302))
  },
  async 'onDownloadProgress: (event) => show(event.loaded)'(compare) {
    expect((await compare(answer(200, 'x'.repeat(100_000)))).map(({ shown }) => shown.at(-1))).toEqual(
      twice(100_000),
    )
  },
  async 'onUploadProgress: (event) => show(event.loaded)'(compare) {
    const act = ({ get, url, isOurs }) => get(url, { method: 'POST', [isOurs ? 'body' : 'data']: 'sent' })
    expect((await compare(answer(200), act)).map(({ shown }) => shown.at(-1))).toEqual(twice(4))
  },
  async 'httpAgent: new http.Agent({ maxSockets: 1 })'(compare) {
    const echoPort = (_request, response) => response.end(`${response.socket.remotePort}`)
    const act = async ({ get, url }) => new Set(await Promise.all([get(url), get(url), get(url)])).size
    expect(outcomes(await compare(echoPort, act))).toEqual(twice(1))
  },
  async "proxy: { protocol: 'http', host, port }"(compare) {
    const asked = []
    const proxy = http.createServer(({ method, url }, response) => {
      asked.push(method)
      http.get(url, (answered) => answered.pipe(response))
    })
    proxy.on('connect', ({ method, url }, socket) => {
      asked.push(method)
      socket.write('HTTP/1.1 200 OK\r\n\r\n')
      pipeline(socket, connect(url.split(':')[1], '127.0.0.1'), socket, () => {})
    })
    await once(proxy.listen(0, '127.0.0.1'), 'listening')
    onTestFinished(() => proxy.close().closeAllConnections())
    const { address: host, port } = proxy.address()
    const results = await compare(answer(200, 'body'), undefined, {
      host,
      port,
      proxyUrl: `http://${host}:${port}`,
    })
    expect([outcomes(results), asked]).toEqual([twice('body'), ['GET', 'CONNECT']])
  },
  async 'withCredentials: true'(compare) {
    // Node keeps no cookies, so this looks at what fetch is asked for.
    const spy = vi.spyOn(globalThis, 'fetch')
    onTestFinished(() => spy.mockRestore())
    await compare(answer(200), ({ get, url, isOurs }) => get(url, isOurs ? {} : { adapter: 'fetch' }))
    expect(spy.mock.calls.map((args) => new Request(...args).credentials)).toEqual(twice('include'))
  },
  async 'withXSRFToken: true'(compare) {
    const inPage = axiosInPage('a=1; XSRF-TOKEN=t%3D; b=2')
    const act = async ({ cell, api, url, isOurs }) =>
      (isOurs ? api : inPage.create({ ...(await cell()), adapter: 'fetch' })).post(url)
    expect(
      (await compare(answer(200), act)).map(({ requests }) => requests[0].headers['x-xsrf-token']),
    ).toEqual(twice('t='))
  },
})
