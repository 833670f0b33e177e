// What retry() and circuitBreaker() make of each runtime's own errors.
import { once } from 'node:events'
import { createServer, request } from 'node:http'
import { expect, test } from '@playwright/test'
import { reservePort } from '../../test/support/ports.js'
import { startScript, startWorker } from './launch.js'

const ROUTES = {
  '/length': ({ headers }, response) => response.end(headers['content-length']),
  '/silent'() {},
  '/moved': (_request, response) => response.writeHead(307, { location: '/length' }).end(),
  '/loop': (_request, response) => response.writeHead(302, { location: '/loop' }).end(),
  '/gzip': (_request, response) =>
    response.writeHead(200, { 'content-encoding': 'gzip' }).end('not that at all'),
  '/brotli': (_request, response) =>
    response.writeHead(200, { 'content-encoding': 'br' }).end('not that at all'),
}

async function startOrigin() {
  const origin = { arrivals: 0 }
  const server = createServer((incoming, response) => {
    origin.arrivals++
    if (incoming.url === '/too-large') incoming.once('data', () => response.destroy())
    else incoming.resume().on('end', () => ROUTES[incoming.url](incoming, response))
  })
  await once(server.listen(await reservePort(), '127.0.0.1'), 'listening')
  const close = () => server.close().closeAllConnections()
  return Object.assign(origin, { url: `http://127.0.0.1:${server.address().port}`, close })
}

for (const runtime of ['workerd', 'Deno', 'Bun', 'Node']) {
  test.describe(runtime, () => {
    let gateway
    let origin
    test.beforeAll(async () => {
      gateway = await (runtime === 'workerd'
        ? startWorker('inside/guarded-gateway.js')
        : startScript(runtime, 'inside/guarded-server.js'))
    })
    test.afterAll(() => gateway.close())
    test.beforeEach(async () => {
      origin = await startOrigin()
      await outcomes()
    })
    test.afterEach(() => origin.close())

    const via = (to, timeout = '') => `${gateway.url}/?${new URLSearchParams({ to, timeout })}`
    const outcomes = async () => (await fetch(`${gateway.url}/outcomes`)).json()
    const get = async (to) => (await fetch(via(to))).json()
    const post = async (to, timeout) =>
      (await (await fetch(via(to, timeout), { method: 'POST', body: 'whole' })).json()).outcome

    for (const [fault, path, timeout] of [
      ['cancel their uploads', '/length'],
      ['stall their uploads', '/length', 400],
      ['send more than the origin takes', '/too-large', 400],
    ]) {
      test(`visitors who ${fault} open no circuit`, async () => {
        for (let count = 1; count <= 3; count++) {
          const options = { method: 'POST', agent: false, headers: { 'content-length': 100_000 } }
          const upload = request(via(origin.url + path, timeout), options).on('error', () => {})
          upload.write('x'.repeat(1000))
          await expect.poll(() => origin.arrivals).toBe(count)
          if (!timeout) upload.destroy()
          await expect.poll(outcomes).toEqual([expect.stringMatching(/Error$/)])
          upload.destroy()
        }
        expect(await post(`${origin.url}/length`)).toBe('5')
      })
    }

    test('visitors whose uploads are redirected open no circuit, and a large one keeps its length', async () => {
      for (let count = 0; count < 3; count++) await post(`${origin.url}/moved`)
      const large = await fetch(via(`${origin.url}/length`), { method: 'POST', body: 'x'.repeat(5e6) })
      expect(await large.json()).toMatchObject({ outcome: '5000000' })
    })

    test('uploads to a dead origin open its circuit', async () => {
      origin.close()
      expect([await post(origin.url), await post(origin.url), await post(origin.url)]).toEqual([
        'NetworkError',
        'NetworkError',
        'CircuitOpenError',
      ])
    })

    test('uploads to an origin that hangs open its circuit, where a body can be watched', async () => {
      const send = () => post(`${origin.url}/silent`, 300)
      expect([await send(), await send(), await send()]).toEqual([
        'TimeoutError',
        'TimeoutError',
        runtime === 'Deno' ? 'TimeoutError' : 'CircuitOpenError',
      ])
    })

    test('what would fail in the same way again is not retried', async () => {
      const lasting = ['/loop', '/gzip', '/brotli'].map((path) => origin.url + path)
      // workerd calls any failure of TLS an "internal error".
      if (runtime !== 'workerd') lasting.push(origin.url.replace('http', 'https'))
      for (const url of lasting)
        expect.soft(await get(url), url).toEqual({ outcome: 'NetworkError', attempts: 1 })
    })

    test('a refused connection is retried, whatever its address says', async () => {
      origin.close()
      expect(await get(`${origin.url}/certificate/redirect?too large`)).toEqual({
        outcome: 'NetworkError',
        attempts: 3,
      })
    })
  })
}
