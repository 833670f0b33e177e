import { once } from 'node:events'
import { createServer } from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import { createClient, progress, retry } from 'fetchcoil'
import { expect, onTestFinished, test, vi } from 'vitest'
import { responseOf } from '../../stream/bodies.js'
import { failureOf } from '../../support/adapters.js'
import { runClock, useFakeClock } from '../../support/fake-clock.js'

const api = createClient({ use: [progress()] })
const LARGE = new Blob([new Uint8Array(30e6)])

/** A server whose handler gets the request with its body unread. */
async function serveUnread(handler) {
  const server = createServer(handler).listen(0, '127.0.0.1')
  onTestFinished(() => server.close().closeAllConnections())
  await once(server, 'listening')
  return `http://127.0.0.1:${server.address().port}`
}

test.each([
  ['is cut', (response) => response.destroy()],
  ['is aborted', (_response, controller) => controller.abort()],
  [
    'is accepted early and then cut',
    (response) => response.write('{', () => setTimeout(() => response.destroy(), 50)),
  ],
  ['is refused', (response) => response.writeHead(413, { connection: 'close' }).end()],
])('an upload that %s at 1 MB reports nothing after the failure, and never its end', async (_name, fail) => {
  const controller = new AbortController()
  const url = await serveUnread((request, response) => {
    let received = 0
    request.on('data', ({ length }) => {
      received += length
      if (received < 1e6 || request.isPaused()) return
      request.pause()
      fail(response, controller)
    })
  })
  const events = []
  const onUploadProgress = (event) => events.push(event)
  await failureOf(api.put(url, { body: LARGE, signal: controller.signal, onUploadProgress }).text())
  const count = events.length
  await sleep(200)
  expect(events).toHaveLength(count)
  expect(events.at(-1).done).toBe(false)
})

test('a download that has arrived reports nothing after an abort', async () => {
  const controller = new AbortController()
  const onDownloadProgress = vi.fn(() => controller.abort('enough'))
  const options = { fetch: () => responseOf(['a', 'b']), signal: controller.signal, onDownloadProgress }
  expect(await failureOf(api('http://a.test/', options).text())).toBe('enough')
  expect(onDownloadProgress).toHaveBeenCalledOnce()
})

test('uploadIdleTimeout ends an upload that stands still, and retry() sends it again', async () => {
  const sockets = []
  const url = await serveUnread((request, response) => {
    if (sockets.push(request.socket) > 1) request.resume().on('end', () => response.end('whole'))
  })
  const errors = []
  const retrying = api.extend({ use: [retry({ interval: 0, onRetry: ({ error }) => errors.push(error) })] })
  expect(await retrying.put(url, { body: LARGE, uploadIdleTimeout: 1000 }).text()).toBe('whole')
  expect(errors).toMatchObject([
    { name: 'TimeoutError', message: `PUT ${url}/ timed out after 1000 ms (uploadIdleTimeout)` },
  ])
})

test('uploadIdleTimeout spares an upload that moves, and the wait for its answer', async () => {
  useFakeClock()
  const pause = (delay) => new Promise((resolve) => setTimeout(resolve, delay))
  async function* body() {
    for (let count = 0; count < 5; count++) yield await pause(800).then(() => 'a')
  }
  const fetch = async (_url, init) => {
    const text = await new Response(init.body).text()
    return pause(9000).then(() => new Response(text))
  }
  const pending = api.put('http://a.test/', { fetch, body, uploadIdleTimeout: 1000 }).text()
  expect(await runClock(pending)).toBe('aaaaa')
})

test('uploadIdleTimeout is refused where it is wrong, or could see nothing', async () => {
  const put = (uploadIdleTimeout) => api.put('http://a.test/', { fetch() {}, body: 'a', uploadIdleTimeout })
  await expect(put('5')).rejects.toThrow('uploadIdleTimeout must be milliseconds')
  vi.stubGlobal('navigator', { onLine: true, userAgent: '' })
  onTestFinished(() => void vi.unstubAllGlobals())
  await expect(put(5)).rejects.toThrow('only XMLHttpRequest shows an upload')
})

test('uploadIdleTimeout runs on while a shortcut reads an answer that came early', async () => {
  const url = await serveUnread((_request, response) => response.write('accepted'))
  const error = await failureOf(api.put(url, { body: LARGE, uploadIdleTimeout: 500 }).text())
  expect(error).toMatchObject({ name: 'TimeoutError', option: 'uploadIdleTimeout' })
})
