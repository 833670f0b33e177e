import { cache, createClient, HttpError, raiseErrors } from 'fetchcoil'
import { expect, test } from 'vitest'
import { scripted } from '../support/adapters.js'
import { serve } from '../support/serve.js'

const url = 'https://a.test/'

test('raiseErrors throws from 400 up, unless the call declines', async () => {
  const api = createClient({ fetch: scripted(304, 400), use: [raiseErrors()] })
  expect((await api(url)).status).toBe(304)
  await expect(api(url)).rejects.toMatchObject({ name: 'HttpError', status: 400 })
  expect((await api(url, { raiseErrors: false })).status).toBe(400)
})

const byPath = () =>
  serve(({ url }, response) =>
    response.writeHead(Number(url.slice(1)), { 'cache-control': 'max-age=60' }).end('{"said":true}'),
  )
const onlyServers = ({ status }) => status >= 500

test('a function decides which responses are errors, for the shortcuts too', async () => {
  const api = createClient({ baseUrl: (await byPath()).url, use: [raiseErrors(onlyServers)] })
  expect((await api('404')).status).toBe(404)
  expect(await api('404').json()).toEqual({ said: true })
  expect(await api('404').result()).toMatchObject({ data: { said: true }, error: undefined })
  await expect(api('503')).rejects.toMatchObject({ name: 'HttpError', status: 503, data: { said: true } })
})

test("a call's function wins, and may refuse a 2xx", async () => {
  const api = createClient({ baseUrl: (await byPath()).url, use: [raiseErrors()] })
  expect(await api('404', { raiseErrors: onlyServers }).json()).toEqual({ said: true })
  await expect(api('202', { raiseErrors: ({ status }) => status !== 200 })).rejects.toBeInstanceOf(HttpError)
  await expect(api('404', { raiseErrors: false }).json()).rejects.toBeInstanceOf(HttpError)
})

test('it decides for a shortcut even where a cache further out answers', async () => {
  const server = await byPath()
  const api = createClient({ baseUrl: server.url, use: [cache(), raiseErrors(onlyServers)] })
  expect([await api('404').json(), await api('404').json()]).toEqual(Array(2).fill({ said: true }))
  expect(server.requests).toHaveLength(1)
})

test("a derived client's rule replaces its parent's, and leaves with its interceptor", async () => {
  const strict = createClient({ baseUrl: (await byPath()).url, use: [raiseErrors()] })
  const lenient = strict.extend({ use: [raiseErrors(onlyServers)] })
  expect(await lenient('404').json()).toEqual({ said: true })
  await expect(strict('404')).rejects.toBeInstanceOf(HttpError)
  await expect(
    lenient
      .extend({ use: () => [] })('404')
      .json(),
  ).rejects.toBeInstanceOf(HttpError)
})

test('what cannot decide is refused by name', async () => {
  expect(() => raiseErrors({ statuses: [500] })).toThrow('raiseErrors must be called with a function')
  const api = createClient({ baseUrl: (await byPath()).url, use: [raiseErrors(async () => false)] })
  await expect(api('200')).rejects.toThrow('a boolean, and no promise')
})
