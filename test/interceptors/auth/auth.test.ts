import { auth, cookies, createClient, hooks, raiseErrors } from 'fetchcoil'
import { CookieJar } from 'tough-cookie'
import { expect, onTestFinished, test, vi } from 'vitest'
import { after, failureOf, never, scripted, streamOf } from '../../support/adapters.js'
import { runClock, useFakeClock } from '../../support/fake-clock.js'
import { serve } from '../../support/serve.js'

const url = 'https://a.test/'
const acceptsNew = (request, response) =>
  response.writeHead(request.headers.authorization === 'Bearer new' ? 200 : 401).end(request.body)

test.each([
  [{ username: 'test', password: '123£' }, {}, { authorization: 'Basic dGVzdDoxMjPCow==' }],
  [{ token: 't\r\n' }, {}, { authorization: 'Bearer t' }],
  [{ token: async () => 't', scheme: 'Token' }, {}, { authorization: 'Token t' }],
  [{ token: 't', header: 'X-API-Key' }, {}, { 'x-api-key': 't' }],
  [{ token: () => undefined }, {}, {}],
  [{ token: 't' }, { auth: false }, {}],
  [{ token: 't' }, { headers: { authorization: 'own' } }, { authorization: 'own' }],
])('auth(%o) with %j sends %j', async (options, init, expected) => {
  const fetch = scripted(200)
  await createClient({ fetch, use: [auth(options)] })(url, init)
  expect(fetch.calls[0].headers).toEqual(expected)
})

test.each([[[]], [[raiseErrors()]]])(
  'one refresh serves all waiting calls, and each replays once: %$',
  async (inner) => {
    const server = await serve(acceptsNew)
    const refresh = vi.fn(async () => 'new')
    const api = createClient({ use: [auth({ token: 'old', refresh }), ...inner] })
    const numbers = Array.from({ length: 20 }, (_, index) => index)
    expect(await Promise.all(numbers.map((json) => api.post(server.url, { json }).json()))).toEqual(numbers)
    await api(server.url)
    expect([refresh.mock.calls.length, server.requests.length]).toEqual([1, 41])
  },
)

test('a 401 that arrives after the refresh starts no second one, and a new call waits for the token', async () => {
  useFakeClock()
  let token = 'old'
  const refresh = vi.fn(() =>
    after(100)().then(() => {
      token = 'new'
    }),
  )
  const fetch = scripted(after(10, 401), after(500, 401), 200)
  const api = createClient({ fetch, use: [auth({ token: () => token, refresh })] })
  await runClock(Promise.all([api(url), api(url), after(50)().then(() => api(url))]))
  expect(fetch.calls.map(({ headers }) => headers.authorization.slice(7))).toEqual([
    'old',
    'old',
    'new',
    'new',
    'new',
  ])
  expect(refresh).toHaveBeenCalledOnce()
})

test('a second 401 comes back to the caller', async () => {
  const fetch = scripted(401)
  expect(
    (await createClient({ fetch, use: [auth({ token: 'old', refresh: () => 'new' })] })(url)).status,
  ).toBe(401)
  expect(fetch.calls).toHaveLength(2)
})

test('a failed refresh fails its calls, and the next 401 tries again', async () => {
  const server = await serve(acceptsNew)
  const failure = new Error('signed out')
  const refresh = vi.fn().mockRejectedValueOnce(failure).mockResolvedValue('new')
  const api = createClient({ use: [auth({ token: 'old', refresh })] })
  expect(await Promise.all([failureOf(api(server.url)), failureOf(api(server.url))])).toEqual([
    failure,
    failure,
  ])
  expect((await api(server.url)).status).toBe(200)
})

test('a refresh through the same client does not wait for itself', async () => {
  const api = createClient({
    fetch: scripted(401),
    use: [auth({ token: 'old', refresh: () => api.post(`${url}refresh`).text() })],
  })
  await expect(api(url)).rejects.toThrow('POST https://a.test/refresh answered 401')
})

test('an abort ends the wait for a token or a refresh', async () => {
  for (const options of [{ token: never }, { token: 'old', refresh: never }]) {
    const signal = AbortSignal.timeout(10)
    expect(
      await failureOf(createClient({ fetch: scripted(401), use: [auth(options)] })(url, { signal })),
    ).toBe(signal.reason)
  }
})

test('a one-shot body is not replayed, but the token is renewed for the next call', async () => {
  const server = await serve(acceptsNew)
  const api = createClient({ use: [auth({ token: 'old', refresh: () => 'new' })] })
  const put = async () => (await api.put(server.url, { body: streamOf('x') })).status
  expect([await put(), await put(), server.requests.length]).toEqual([401, 200, 2])
})

test.each([
  [{}, 'token'],
  [{ token: '' }, 'token'],
  [{ username: 'a:b', password: '' }, 'username'],
  [{ username: 'a' }, 'password'],
  [{ token: 't', header: 'a b' }, 'header'],
  [{ token: 't', refresh: true }, 'refresh'],
  [{ token: 't', refresh() {}, refreshOn: 403 }, 'refreshOn'],
  [{ token: 't', refreshOn: [403] }, 'refreshOn'],
])('auth(%j) fails when it is made', (options, name) => {
  expect(() => auth(options)).toThrow(`auth ${name} must be`)
})

test('a refresh is given to waitUntil, and ends although the call that began it was aborted', async () => {
  const controller = new AbortController()
  const refresh = async () => {
    controller.abort()
    await new Promise((resolve) => setTimeout(resolve))
    return 'new'
  }
  const fetch = (_url, { headers }) =>
    new Response(headers.get('authorization'), { status: controller.signal.aborted ? 200 : 401 })
  const api = createClient({ fetch, use: [auth({ token: 'old', refresh })] })
  const work = []
  const options = { signal: controller.signal, waitUntil: (promise) => work.push(promise) }
  await expect(api('https://api.test', options)).rejects.toMatchObject({ name: 'AbortError' })
  expect(await Promise.all(work)).toHaveLength(1)
  expect(await api('https://api.test').text()).toBe('Bearer new')
})

test('a refresh that awaits something and then calls the same client goes through', async () => {
  useFakeClock()
  const fetch = (address, { headers }) =>
    new Response('new', {
      status: address.endsWith('refresh') || headers.get('authorization') === 'Bearer new' ? 200 : 401,
    })
  const refresh = () => after(10)().then(() => api.post(`${url}refresh`).text())
  const api = createClient({ fetch, use: [auth({ token: 'old', refresh })] })
  expect((await runClock(api(url))).status).toBe(200)
})

test('if that call is refused as well, the error names the fix', async () => {
  useFakeClock()
  const refresh = () => after(10)().then(() => api.post(`${url}refresh`).text())
  const api = createClient({ fetch: scripted(401), use: [auth({ token: 'old', refresh })] })
  await expect(runClock(api(url))).rejects.toThrow('give it auth: false')
})

test('a slow refresh still serves the calls that began before it and during it', async () => {
  useFakeClock()
  const fetch = (_url, { headers }) =>
    new Response(null, { status: headers.get('authorization') === 'Bearer new' ? 200 : 401 })
  const refresh = vi.fn(() => after(60_000)().then(() => 'new'))
  const api = createClient({ fetch, use: [auth({ token: 'old', refresh })] })
  const responses = await runClock(Promise.all([api(url), after(52_000)().then(() => api(url))]))
  expect([responses.map(({ status }) => status), refresh.mock.calls.length]).toEqual([[200, 200], 1])
})

test.each([
  ['an empty text', '', 0],
  ['an object', { access_token: 'new' }, 1],
])('a refresh that returns %s leaves the token as it was', async (_name, renewed, warnings) => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {})
  onTestFinished(() => warn.mockRestore())
  const fetch = scripted(401, 200)
  const api = createClient({ fetch, use: [auth({ token: 'old', refresh: async () => renewed })] })
  await api(url)
  await api(url)
  expect(fetch.calls.map(({ headers }) => headers.authorization)).toEqual(Array(3).fill('Bearer old'))
  expect(warn).toHaveBeenCalledTimes(warnings)
})

const tokensOf = ({ calls }) => calls.map(({ headers }) => headers.authorization?.slice('Bearer '.length))

test.each([
  ['is sent in place of a refresh', [200], ['old', 'newer'], 0],
  ['that is refused too starts one', [401, 200], ['old', 'newer', 'new'], 1],
  ['is given up after that', [401], ['old', 'newer', 'new'], 1],
])('a newer value of token() %s', async (_name, answers, expected, refreshes) => {
  let token = 'old'
  const refuse = () => {
    token = 'newer'
    return new Response(null, { status: 401 })
  }
  const fetch = scripted(refuse, ...answers)
  const refresh = vi.fn(() => 'new')
  const { status } = await createClient({ fetch, use: [auth({ token: () => token, refresh })] })(url)
  expect([status, tokensOf(fetch), refresh.mock.calls.length]).toEqual([answers.at(-1), expected, refreshes])
})

test('a token() that never gives the same value twice still gets one refresh for all', async () => {
  let [key, nonce] = ['old', 0]
  const refresh = vi.fn(() => {
    key = 'new'
  })
  const server = await serve(({ headers }, response) =>
    response.writeHead(headers.authorization.includes('new') ? 200 : 401).end(),
  )
  const api = createClient({ use: [auth({ token: () => `${key}.${nonce++}`, refresh })] })
  await Promise.all([1, 2, 3].map(() => api(server.url).text()))
  expect(refresh).toHaveBeenCalledOnce()
})

test.each([
  [419, 200],
  [401, 401],
])('with refreshOn: [419], a %i ends as %i', async (first, last) => {
  const use = [auth({ token: 'old', refresh: () => 'new', refreshOn: [419] })]
  expect((await createClient({ fetch: scripted(first, 200), use })(url)).status).toBe(last)
})

test('a cookie session is renewed, and no header is set or taken away', async () => {
  const server = await serve(({ url, headers }, response) => {
    if (url === '/refresh') response.setHeader('set-cookie', 'session=new').end('OK')
    else response.writeHead(headers.cookie === 'session=new' ? 200 : 401).end(headers.authorization)
  })
  const site = createClient({ baseUrl: server.url, headers: { authorization: 'Basic staging' } })
  const refresh = () => api.post('refresh').text()
  const api = site.extend({ use: [auth({ refresh }), cookies(new CookieJar())] })
  expect(await Promise.all([api('a').text(), api('b').text()])).toEqual(['Basic staging', 'Basic staging'])
  expect(server.requests.filter(({ url }) => url === '/refresh')).toHaveLength(1)
})

test('a refresh through the same client is known for its own behind an async interceptor', async () => {
  const use = [
    hooks({ async onRequest() {} }),
    auth({ token: 'old', refresh: () => api.post(`${url}refresh`).text() }),
  ]
  const api = createClient({ fetch: scripted(401), use })
  await expect(api(url)).rejects.toThrow('refresh answered 401')
})
