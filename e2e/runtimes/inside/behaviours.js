// Runs inside each runtime. A behaviour is what it must observe, and how; the test runner compares the two.
import {
  cache,
  createClient,
  dedupe,
  FilePart,
  instrument,
  multipart,
  ParamPart,
  paginate,
  retry,
  stream,
  subscribe,
} from 'fetchcoil'
import { createClient as createCoreClient } from 'fetchcoil/core'

const nameOfFailure = (promise) =>
  promise.then(
    () => 'no failure',
    (error) => error.name,
  )
const streamOf = (text) => new Blob([text]).stream()

export const behaviours = {
  'client: builds the URL, the headers and a JSON body': {
    expected: { method: 'POST', url: '/echo/a%2Fb?page=2', token: 't', body: '{"name":"Zoë"}' },
    observe: (api) =>
      api
        .extend({ headers: { 'x-token': 't' } })
        .post('echo/{id}', { path: { id: 'a/b' }, query: { page: 2 }, json: { name: 'Zoë' } })
        .json(),
  },
  'client: takes a Request with a body': {
    expected: { method: 'PUT', url: '/echo', body: 'sent' },
    observe: (api, origin) => api(new Request(`${origin}/echo`, { method: 'PUT', body: 'sent' })).json(),
  },
  "client: gives a Request's bytes no type": {
    expected: '',
    observe: (api, origin) =>
      api(new Request(origin, { method: 'PUT', body: Uint8Array.of(0) }), {
        fetch: (_url, { body }) => new Response(body.type),
      }).text(),
  },
  'client: sends a stream': {
    expected: { method: 'POST', url: '/echo', body: 'streamed' },
    observe: (api) => api.post('echo', { body: streamOf('streamed') }).json(),
  },
  'client: gives a native Response, and follows a redirect': {
    expected: [true, true, '/echo/target'],
    async observe(api) {
      const response = await api('moved')
      return [response instanceof Response, response.redirected, (await response.json()).url]
    },
  },
  'client: tells its failures apart': {
    expected: ['HttpError', 'TimeoutError', 'NetworkError', 'DecodeError', 'AbortError'],
    observe(api) {
      const controller = new AbortController()
      setTimeout(() => controller.abort(), 20)
      const calls = [
        api('missing').text(),
        api('silent', { timeout: 20 }),
        api('reset'),
        api('bytes/json').json(),
        api('silent', { signal: controller.signal }),
      ]
      return Promise.all(calls.map(nameOfFailure))
    },
  },
  'client: a rebuilt body keeps its own errors': {
    expected: 'TimeoutError',
    observe: (api) => nameOfFailure(api('stalled', { idleTimeout: 50 }).then((response) => response.text())),
  },
  'core: sends JSON and a Request, and tells its failures apart': {
    expected: ['{"a":1}', 'sent', 'HttpError', 'TimeoutError', 'NetworkError'],
    async observe(_api, origin) {
      const core = createCoreClient({ baseUrl: origin })
      const echoes = [
        core.post('echo', { json: { a: 1 } }),
        core(new Request(`${origin}/echo`, { method: 'PUT', body: 'sent' })),
      ]
      const failures = [core('missing').text(), core('stalled', { timeout: 50 }).text(), core('cut').text()]
      return Promise.all([
        ...echoes.map(async (echo) => (await echo.json()).body),
        ...failures.map(nameOfFailure),
      ])
    },
  },
  'core: follows a redirect itself when it holds a credential': {
    expected: ['manual', 'manual', '/echo/target', 't'],
    async observe(_api, origin) {
      const modes = []
      const adapter = (url, init) => {
        modes.push(init.redirect)
        return fetch(url, init)
      }
      const core = createCoreClient({ baseUrl: origin, headers: { 'x-token': 't' }, fetch: adapter })
      const { url, token } = await core('moved').json()
      return [...modes, url, token]
    },
  },
  'retry: sends the same body after a reset and a 503': {
    expected: ['same', 'same', 'same'],
    observe: (api) =>
      api
        .extend({ use: [retry({ interval: 1 })] })
        .put('flaky/text', { body: 'same' })
        .json(),
  },
  "retry: sends a Request's body again": {
    expected: ['same', 'same', 'same'],
    observe: (api, origin) =>
      api
        .extend({ use: [retry({ interval: 1 })] })(
          new Request(`${origin}/flaky/request`, { method: 'PUT', body: 'same' }),
        )
        .json(),
  },
  'multipart: encodes files and parts, the same on a retry': {
    expected: {
      isSame: true,
      fields: { name: 'Zoë', 'a[file]': ['報告.bin', 'image/png', [0, 255, 13, 10]], meta: '{}' },
    },
    observe(api) {
      const file = new FilePart(new File([Uint8Array.of(0, 255, 13, 10)], '報告.bin'), 'image/png')
      const form = { name: 'Zoë', a: { file }, meta: new ParamPart('{}', 'application/json') }
      return api
        .extend({ use: [multipart(), retry({ interval: 1 })] })
        .put('form/parts', { form })
        .json()
    },
  },
  'multipart: a FormData keeps its boundary on a retry': {
    expected: { isSame: true, fields: { name: 'Ada' } },
    observe(api) {
      const body = new FormData()
      body.set('name', 'Ada')
      return api
        .extend({ use: [retry({ interval: 1 })] })
        .put('form/native', { body })
        .json()
    },
  },
  'stream: reads lines of JSON with a character split over chunks': {
    expected: [{ n: 'é' }, { n: 2 }],
    observe: (api) =>
      stream(api('lines'), async (body) => {
        const values = []
        for await (const value of body.ndjson()) values.push(value)
        return values
      }),
  },
  'stream: a body that breaks off is a NetworkError': {
    expected: 'NetworkError',
    observe: (api) => nameOfFailure(stream(api('cut'), (body) => body.text())),
  },
  'stream: leaving the scope closes the connection': {
    expected: ['retry: 1', true],
    async observe(api) {
      const endless = api('events/left', { headers: { 'last-event-id': '2' } })
      return [await stream(endless, (body) => body.readUntil('\n')), await api('closed/events/left').json()]
    },
  },
  'stream: subscribe goes on from the last id': {
    expected: ['line\n1', 'line\n2', 'line\n3'],
    async observe(api) {
      const all = []
      for await (const { data } of subscribe(api, 'events/resumed')) if (all.push(data) === 3) break
      return all
    },
  },
  'subscribe: sends an id back as UTF-8': {
    expected: ['', 'café €'],
    async observe(api) {
      const seen = []
      for await (const { data } of subscribe(api, 'accented', { maxReconnects: 1 })) {
        if (seen.push(data) === 2) break
      }
      return seen
    },
  },
  'dedupe: calls at the same time share one request': {
    expected: ['v1', 'v1', 'v1'],
    observe(api) {
      const shared = api.extend({ use: [dedupe()] })
      return Promise.all([1, 2, 3].map(() => shared('fresh/deduped').text()))
    },
  },
  'paginate: follows a link that is not ASCII': {
    expected: ['/pages', '/pages/caf%C3%A9'],
    async observe(api) {
      const pages = []
      for await (const page of paginate(api, 'pages')) pages.push(await page.text())
      return pages
    },
  },
  'instrument: reports each step in order': {
    expected: 'start attempt attempt-end retry attempt attempt-end retry attempt attempt-end cache response',
    async observe(api) {
      const types = []
      const use = [instrument(({ type }) => types.push(type)), cache(), retry({ interval: 1 })]
      await api
        .extend({ use })
        .post('busy', { retry: { methods: ['POST'] } })
        .text()
      return types.join(' ')
    },
  },
  'cache: a hit, until a write invalidates it': {
    expected: ['v1', 'v1', 'v2', 'v3'],
    async observe(api) {
      const cached = api.extend({ use: [cache()] })
      const bodies = []
      for (const method of ['GET', 'GET', 'PUT', 'GET'])
        bodies.push(await cached('fresh/a', { method }).text())
      return bodies
    },
  },
  'cache: requests at the same time share one trip': {
    expected: ['v1', 'v1', 'v1'],
    observe(api) {
      const cached = api.extend({ use: [cache()] })
      return Promise.all([1, 2, 3].map(() => cached('fresh/together').text()))
    },
  },
  "cache: obeys each of fetch's modes": {
    expected: ['v1', 'v1', 'v1', 'v2', 'v3', 'v4'],
    async observe(api) {
      const cached = api.extend({ use: [cache()] })
      const bodies = []
      for (const mode of ['default', 'force-cache', 'only-if-cached', 'no-cache', 'reload', 'no-store'])
        bodies.push(await cached('fresh/modes', { cache: mode }).text())
      return bodies
    },
  },
  'cache: revalidates with a 304': {
    expected: ['miss', 'tagged', 'valid', 'tagged'],
    async observe(api) {
      const seen = []
      const use = [instrument(({ outcome }) => outcome && seen.push(outcome)), cache()]
      const cached = api.extend({ use })
      for (const _ of [1, 2]) seen.push(await cached('tagged').text())
      return seen
    },
  },
  'cache: serves a range of a stored binary body': {
    expected: [206, 'fetchcoil; hit', [255, 128]],
    async observe(api) {
      const cached = api.extend({ use: [cache()] })
      await cached('bytes').bytes()
      const part = await cached('bytes', { headers: { range: 'bytes=1-2' } })
      return [part.status, part.headers.get('cache-status'), [...new Uint8Array(await part.arrayBuffer())]]
    },
  },
  'cache: is shared, so one user is not given the answer to another': {
    expected: ['ada', 'grace'],
    async observe(api) {
      const cached = api.extend({ use: [cache({ defaultTtl: 60_000 })] })
      const tokenFor = async (token) =>
        (await cached('echo/me', { headers: { authorization: token, 'x-token': token } }).json()).token
      return [await tokenFor('ada'), await tokenFor('grace')]
    },
  },
}

export function observe(name, origin) {
  return behaviours[name]
    .observe(createClient({ baseUrl: origin }), origin)
    .catch((error) => `${error.stack}`)
}
