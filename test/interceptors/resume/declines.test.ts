import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { mkdtemp, rm, utimes, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import express from 'express'
import { createClient, resume, stream } from 'fetchcoil'
import { expect, onTestFinished, test } from 'vitest'
import { responseOf } from '../../stream/bodies.js'
import { failureOf, scripted } from '../../support/adapters.js'

const FILE = randomBytes(300_000)

/** Downloads a file of `express.static`, whose first answer is cut once some of it has been read. */
async function downloadFromExpress(options, beforeCut = () => {}) {
  const folder = await mkdtemp(join(tmpdir(), 'fetchcoil-resume-'))
  const path = join(folder, 'file.bin')
  await writeFile(path, FILE)
  const requests = []
  const app = express().use((request, response, next) => {
    if (requests.push(request) === 1) {
      const { write } = response
      // Only the first piece leaves.
      response.end = () => {}
      response.write = (piece) => {
        response.write = () => true
        return write.call(response, piece)
      }
    }
    next()
  })
  const server = app.use(express.static(folder)).listen(0, '127.0.0.1')
  onTestFinished(async () => {
    server.close().closeAllConnections()
    await rm(folder, { recursive: true })
  })
  await once(server, 'listening')
  const api = createClient({ use: [resume(options)] })
  const outcome = await stream(api(`http://127.0.0.1:${server.address().port}/file.bin`), async (body) => {
    body.unget(await body.next())
    await beforeCut(path)
    requests[0].socket.destroy()
    return body.bytes()
  }).catch((error) => error)
  return { outcome, requests }
}

test('a cut file of express.static is an error that names the weak ETag, and the option', async () => {
  const { outcome } = await downloadFromExpress({})
  expect(outcome.name).toBe('NetworkError')
  expect(outcome.message).toContain('was not resumed: its ETag is weak: resume({ weakValidators: true })')
})

test('with weakValidators it is continued, by If-Unmodified-Since', async () => {
  const { outcome, requests } = await downloadFromExpress({ weakValidators: true })
  expect(FILE.equals(outcome)).toBe(true)
  expect(requests[1].headers).toHaveProperty('if-unmodified-since')
  expect(requests[1].headers).not.toHaveProperty('if-range')
})

test.each([
  ['later', 60_000],
  ['earlier, which only its ETag shows', -60_000],
])('with weakValidators a file that now has a date that is %s is not joined', async (_name, shift) => {
  const date = new Date(Date.now() + shift)
  const { outcome } = await downloadFromExpress({ weakValidators: true }, (path) => utimes(path, date, date))
  expect(outcome.message).toContain('was not resumed: the resource has changed')
})

function cutAfter(text, status, headers) {
  function* chunks() {
    yield text
    throw new TypeError('terminated')
  }
  return new Response(responseOf(chunks()).body, { status, headers })
}

const OLD = 'Mon, 01 Jan 2024 00:00:00 GMT'

test.each([
  ['it shows no ETag and no Last-Modified', {}],
  ['it shows no ETag, and no Date that is later', { 'last-modified': OLD, date: OLD }],
  ['its ETag is weak, and it lacks the Last-Modified', { etag: 'W/"1"' }],
  ['it has a Content-Encoding', { etag: '"1"', 'content-encoding': 'gzip' }],
  ['the server sent Accept-Ranges: none', { etag: '"1"', 'accept-ranges': 'none' }],
  ['it is not a GET', { etag: '"1"' }, 'POST'],
])('a break says that %s', async (reason, headers, method?) => {
  const api = createClient({ fetch: () => cutAfter('abc', 200, headers), use: [resume()] })
  const error = await failureOf(api('http://a.test/', { method }).text())
  expect(error).toMatchObject({ name: 'NetworkError', bytesReceived: 3 })
  expect(error.message).toContain(`after 3 bytes, and was not resumed: ${reason}`)
})

const TEXT = 'abcdefghijklmno'

function byteByByte(_url, { headers }) {
  const from = Number(/\d+/.exec(headers?.get('range') ?? '0')[0])
  const head = { etag: '"1"', 'content-range': `bytes ${from}-14/15`, 'content-length': `${15 - from}` }
  return cutAfter(TEXT[from], from ? 206 : 200, head)
}

test('with no max, a download that is cut 14 times, each time further on, finishes', async () => {
  expect(await createClient({ fetch: byteByByte, use: [resume()] })('http://a.test/').text()).toBe(TEXT)
  const capped = createClient({ fetch: byteByByte, use: [resume({ max: 10 })] })
  await expect(capped('http://a.test/').text()).rejects.toThrow('10 more requests did not finish it')
})

test('with no max, it gives up after ten requests in a row that bring nothing', async () => {
  const fetch = scripted(byteByByte, byteByByte, 503)
  const pending = createClient({ fetch, use: [resume({ delay: 0 })] })('http://a.test/').text()
  await expect(pending).rejects.toThrow('10 requests in a row brought nothing')
  expect(fetch.calls).toHaveLength(12)
})
