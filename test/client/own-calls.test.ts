// An interceptor may pass on a call that it has made from scratch, with only the public fields.
import { auth, cookies, createClient, retry } from 'fetchcoil'
import { CookieJar } from 'tough-cookie'
import { expect, test } from 'vitest'
import { serve } from '../support/serve.js'

const scratch = ({ id, url, method, headers, body, signal, options, emit }) => ({
  id,
  url,
  method,
  headers,
  body,
  signal,
  options,
  emit,
})
const rebuilding = (call, next) => next(scratch(call))
/** As a helper that composes interceptors would call one. */
const rebuildingFor = (interceptor) => (call, next) => interceptor(scratch(call), next)

const breaking = (_, response) =>
  response.writeHead(200, { 'content-length': 9 }).write('[', () => response.destroy())

test.each([
  ['further out', (retrying) => [rebuilding, retrying], 3],
  ['in the same step', (retrying) => [rebuildingFor(retrying)], 1],
])('with such a call %s, a body that breaks is resent within max and under one key', async (_, use, most) => {
  const server = await serve(breaking)
  const api = createClient({ use: use(retry({ max: 2, interval: 1, idempotencyKey: true })) })
  await expect(api.post(server.url, { json: 1 }).json()).rejects.toMatchObject({ name: 'NetworkError' })
  const keys = server.requests.map(({ headers }) => headers['idempotency-key'])
  expect(keys).toEqual(Array(most).fill(keys[0]))
})

test('a step that is added to such a call leaves the rules for credentials and the timeout in place', async () => {
  const other = await serve((_, response) => response.end())
  const server = await serve(
    ({ url }, response) => url === '/' && response.writeHead(307, { location: other.url }).end(),
  )
  const use = [rebuildingFor(cookies(new CookieJar())), auth({ token: 'secret', header: 'x-api-key' })]
  const api = createClient({ use })
  await api(server.url)
  expect(other.requests.map(({ headers }) => headers['x-api-key'])).toEqual([undefined])
  await expect(api(`${server.url}/stall`, { timeout: 50 })).rejects.toMatchObject({ name: 'TimeoutError' })
})

test('a form with a file is still refused without multipart()', async () => {
  const server = await serve((_, response) => response.end())
  const posting = createClient({ use: [rebuilding] }).post(server.url, { form: { file: new Blob(['a']) } })
  await expect(posting).rejects.toThrow('multipart()')
  expect(server.requests).toEqual([])
})

test('an option under a symbol reaches fetch', async () => {
  const own = Symbol('own')
  const api = createClient({
    fetch: async (_, init) => Response.json(init[own]),
    use: [(call, next) => next({ ...call, options: { ...call.options, [own]: 7 } })],
  })
  expect(await api('https://a.test/').json()).toBe(7)
})
