import { once } from 'node:events'
import { createServer } from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import { gzipSync } from 'node:zlib'
import { createClient, multipart, progress, retry, stream } from 'fetchcoil'
import { expect, onTestFinished, test, vi } from 'vitest'
import { serve } from '../../support/serve.js'

const api = createClient({ use: [progress()] })
const FILE = Buffer.alloc(300_000, 'fetchcoil')

function recorder() {
  const events = []
  return Object.assign((event) => void events.push(event), { events })
}

function expectSteadyRise(events, bytes, total) {
  expect(events.length).toBeGreaterThan(2)
  expect(events.filter(({ done }) => done)).toEqual([{ bytes, total, done: true }])
  expect(events.at(-1).done).toBe(true)
  expect(events).toEqual(events.toSorted((a, b) => a.bytes - b.bytes))
  expect(new Set(events.map((event) => event.total))).toEqual(new Set([total]))
}

test('a download reports its bytes, and keeps its status, headers, url and redirected', async () => {
  const server = await serve(({ url }, response) => {
    if (url === '/') response.writeHead(302, { location: '/file' }).end()
    else response.writeHead(203, 'Fine', { 'content-length': FILE.length, 'x-a': '1' }).end(FILE)
  })
  const onDownloadProgress = recorder()
  const response = await api(server.url, { onDownloadProgress })
  expect(response).toMatchObject({
    status: 203,
    statusText: 'Fine',
    url: `${server.url}/file`,
    redirected: true,
  })
  expect(response.headers.get('x-a')).toBe('1')
  expect(FILE.equals(Buffer.from(await response.arrayBuffer()))).toBe(true)
  expectSteadyRise(onDownloadProgress.events, FILE.length, FILE.length)
})

test('the total of a gzip response is unknown', async () => {
  const zipped = gzipSync(FILE)
  const headers = { 'content-encoding': 'gzip', 'content-length': zipped.length }
  const server = await serve((_request, response) => response.writeHead(200, headers).end(zipped))
  const onDownloadProgress = recorder()
  await api(server.url, { onDownloadProgress }).bytes()
  expectSteadyRise(onDownloadProgress.events, FILE.length, undefined)
})

test('a length that proves too small is dropped, so nothing passes 100%', async () => {
  const onDownloadProgress = recorder()
  const fetch = () => new Response('abcdef', { headers: { 'content-length': '2' } })
  await api('http://localhost/', { fetch, onDownloadProgress }).text()
  expect(onDownloadProgress.events.map(({ total }) => total)).toEqual([undefined, undefined])
})

test.each([
  [200, 'POST', ''],
  [204, 'POST', undefined],
  [200, 'HEAD', undefined],
])('empty bodies give one final event each (%i to %s)', async (status, method, body) => {
  const server = await serve((_request, response) => Object.assign(response, { statusCode: status }).end())
  const listeners = { onDownloadProgress: recorder(), onUploadProgress: recorder() }
  await api(server.url, { method, body, ...listeners }).text()
  for (const { events } of Object.values(listeners))
    expect(events).toEqual([{ bytes: 0, total: 0, done: true }])
})

test('a download that is left closes its connection, and has no final event', async () => {
  const server = await serve((_request, response) => response.write('a'))
  const onDownloadProgress = recorder()
  await stream(api(server.url, { onDownloadProgress }), async (body) => {
    await body.next()
    await body.next({ timeout: 1 }).catch(() => {})
  })
  expect(await server.requests[0].closed).toEqual({ early: true })
  expect(onDownloadProgress.events).toEqual([{ bytes: 1, total: undefined, done: false }])
})

test.each([
  ['bytes', FILE, undefined],
  ['text', FILE.toString(), 'text/plain;charset=UTF-8'],
  ['a Blob', new Blob([FILE], { type: 'image/png' }), 'image/png'],
])('an upload of %s keeps its Content-Length and its type', async (_name, body, type) => {
  const server = await serve()
  const onUploadProgress = recorder()
  await api.put(server.url, { body, onUploadProgress })
  const [{ headers, body: received }] = server.requests
  expect([headers['content-length'], headers['content-type']]).toEqual([`${FILE.length}`, type])
  expect(received.equals(FILE)).toBe(true)
  expectSteadyRise(onUploadProgress.events, FILE.length, FILE.length)
})

test('a FormData arrives under the boundary that its header names', async () => {
  const server = await serve()
  const body = new FormData()
  body.set('name', 'Ada')
  await api.post(server.url, { body, onUploadProgress() {} })
  const [{ headers, body: received }] = server.requests
  expect((await new Response(received, { headers }).formData()).get('name')).toBe('Ada')
})

test('a streamed upload has no total', async () => {
  const server = await serve()
  const onUploadProgress = recorder()
  await api.put(server.url, { body: new Blob([FILE]).stream(), onUploadProgress })
  expect(server.requests[0].body.equals(FILE)).toBe(true)
  expectSteadyRise(onUploadProgress.events, FILE.length, undefined)
})

test('an upload follows a 307', async () => {
  const server = await serve(({ url }, response) =>
    response.writeHead(url === '/' ? 307 : 200, { location: '/b' }).end(),
  )
  await api.put(server.url, { body: FILE, onUploadProgress() {} }).text()
  expect(server.requests[1].body.equals(FILE)).toBe(true)
})

test.each(['first', 'last'])('listed %s, it counts each attempt of a multipart upload', async (place) => {
  const server = await serve((_request, response, count) =>
    response.writeHead(count === 1 ? 503 : 200, { 'retry-after': 0 }).end(),
  )
  const others = [multipart(), retry()]
  const use = place === 'first' ? [progress(), ...others] : [...others, progress()]
  const onUploadProgress = recorder()
  await createClient({ use }).put(server.url, { form: { file: new Blob([FILE]) }, onUploadProgress })
  const size = server.requests[1].body.length
  expect(onUploadProgress.events.filter(({ done }) => done)).toEqual(
    Array(2).fill({ bytes: size, total: size, done: true }),
  )
})

test('upload progress stands still while the server does not read', async () => {
  const server = createServer()
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => server.close().closeAllConnections())
  const body = new Uint8Array(2 ** 26)
  const onUploadProgress = recorder()
  const pending = api.put(`http://127.0.0.1:${server.address().port}`, { body, onUploadProgress })
  const [request, response] = await once(server, 'request')
  await sleep(300)
  expect(onUploadProgress.events.at(-1).bytes).toBeLessThan(body.length / 2)
  request.resume().on('end', () => response.end())
  await pending
  expectSteadyRise(onUploadProgress.events, body.length, body.length)
})

test('what a callback throws fails the call, which is not retried', async () => {
  const server = await serve((_request, response) => response.write('a'))
  const failure = new Error('mine')
  const fail = () => {
    throw failure
  }
  const retrying = createClient({ use: [retry(), progress()] })
  await expect(retrying(server.url, { onDownloadProgress: fail }).text()).rejects.toBe(failure)
  expect(await server.requests[0].closed).toEqual({ early: true })
  await expect(retrying.put(server.url, { body: FILE, onUploadProgress: fail })).rejects.toBe(failure)
  await expect(api(server.url, { onUploadProgress: 1 })).rejects.toThrow(
    'onUploadProgress must be a function',
  )
})

test.each(['onUploadProgress', 'onDownloadProgress'])(
  'an async %s that rejects fails the call',
  async (name) => {
    const server = await serve((_request, response) => response.write('a'))
    const failure = new Error('mine')
    const options = { body: new Uint8Array(2 ** 20), [name]: () => Promise.reject(failure) }
    await expect(
      createClient({ use: [progress()] })
        .post(server.url, options)
        .text(),
    ).rejects.toBe(failure)
  },
)

test('a rejection after the last event goes to the console', async () => {
  const logged = vi.spyOn(console, 'error').mockImplementation(() => {})
  const onDownloadProgress = async ({ done }) => done && Promise.reject('late')
  const api = createClient({ fetch: () => new Response('a'), use: [progress()] })
  expect(await api('http://a.test/', { onDownloadProgress }).text()).toBe('a')
  await vi.waitFor(() => expect(logged).toHaveBeenCalledWith('late'))
  logged.mockRestore()
})

test('an interceptor further in that wraps fetch leaves a browser its upload by XMLHttpRequest', async () => {
  const open = vi.fn(() => {
    throw new RangeError('opened')
  })
  vi.stubGlobal('navigator', { onLine: true, userAgent: '' })
  vi.stubGlobal(
    'XMLHttpRequest',
    class {
      upload = {}
      open = open
    },
  )
  onTestFinished(() => void vi.unstubAllGlobals())
  const server = await serve((_request, response) => response.end())
  const wrapFetch = (call, next) => {
    const { fetch = globalThis.fetch } = call.options
    return next({ ...call, options: { ...call.options, fetch: (url, init) => fetch(url, init) } })
  }
  const wrapped = api.extend({ use: [wrapFetch] })
  await expect(wrapped.post(server.url, { body: 'a', onUploadProgress() {} })).rejects.toThrow('opened')
  expect(open).toHaveBeenCalledOnce()
})
