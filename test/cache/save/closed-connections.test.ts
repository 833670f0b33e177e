import { once } from 'node:events'
import { createServer } from 'node:net'
import { gzipSync } from 'node:zlib'
import { cache, createClient } from 'fetchcoil'
import { expect, onTestFinished, test } from 'vitest'

const head = (...fields) => ['HTTP/1.1 200 OK', 'Cache-Control: max-age=60', ...fields, '', ''].join('\r\n')
const CLOSE = 'Connection: close'
const CHUNKED = 'Transfer-Encoding: chunked'
const JSON_TYPE = 'Content-Type: application/json'
const LAST_CHUNK = '0\r\n\r\n'
const chunk = (data) => [`${data.length.toString(16)}\r\n`, data, '\r\n']
const ZIPPED = gzipSync(Array.from({ length: 5000 }, (_, index) => index).join())

/** An origin that sends `answerTo(count)` as it is, and then closes the connection unless `leavesOpen`. */
async function rawOrigin(answerTo, leavesOpen = false) {
  const sockets = []
  const server = createServer((socket) =>
    socket
      .on('error', () => {})
      .once('data', () => {
        const bytes = Buffer.concat(answerTo(sockets.push(socket)).map((piece) => Buffer.from(piece)))
        socket[leavesOpen ? 'write' : 'end'](bytes)
      }),
  )
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy()
    server.close()
  })
  const api = createClient({ baseUrl: `http://127.0.0.1:${server.address().port}`, use: [cache()] })
  // A later Node reports some of these cuts itself.
  const text = (path = '/a?b=c') =>
    api(path).then(
      (response) => response.text().catch(() => {}),
      () => {},
    )
  return { api, text, sockets }
}

test.each([
  ['between two chunks', [head(CLOSE, CHUNKED), ...chunk('start')]],
  ['inside a chunk', [head(CLOSE, CHUNKED), '9\r\nstart']],
  ['before its first chunk', [head(CLOSE, CHUNKED)]],
  ['under gzip', [head(CLOSE, CHUNKED, 'Content-Encoding: gzip'), ...chunk(ZIPPED.subarray(0, 3000))]],
  ['by an HTTP/1.0 server', [head(CHUNKED).replace('1.1', '1.0'), ...chunk('start')]],
  ['in JSON with neither chunks nor a length', [head(CLOSE, JSON_TYPE), '{"items":[1,']],
  ['in such JSON from an HTTP/1.0 server', [head(JSON_TYPE).replace('1.1', '1.0'), '{"items":[1,']],
])('an answer that is cut %s is not stored, and the next whole one is', async (_, cut) => {
  const whole = [head(CLOSE, CHUNKED), ...chunk('whole'), LAST_CHUNK]
  const { text, sockets } = await rawOrigin((count) => (count === 1 ? cut : whole))
  await text()
  expect([await text(), await text(), sockets.length]).toEqual(['whole', 'whole', 2])
})

test.each(['/', '/a?', '/a#part', '//a', '/報告?q=a b'])('a cut is noticed at the path %s', async (path) => {
  const { text, sockets } = await rawOrigin(() => [head(CLOSE, CHUNKED), ...chunk('start')])
  for (let count = 0; count < 2; count++) await text(`.${path}`)
  expect(sockets).toHaveLength(2)
})

test.each([
  ['in chunks', [head(CLOSE, CHUNKED), ...chunk('start')]],
  ['with neither chunks nor a length', [head(CLOSE), 'start']],
])('an answer %s whose connection is reset is not stored', async (_, start) => {
  const { api, sockets } = await rawOrigin(() => start, true)
  const reader = (await api('/')).body.getReader()
  await reader.read()
  sockets[0].resetAndDestroy()
  await reader.read().catch(() => {})
  await api('/')
  expect(sockets).toHaveLength(2)
})

test('requests that waited for an answer that was cut get a whole one', async () => {
  const { text } = await rawOrigin((count) => [
    head(CLOSE, CHUNKED),
    ...chunk(`v${count}`),
    count > 1 ? LAST_CHUNK : '',
  ])
  const [, ...waiters] = await Promise.all([text(), text(), text()])
  expect(waiters).toEqual(['v2', 'v2'])
})

test.each([
  ['in chunks', [head(CLOSE, CHUNKED), ...chunk('whole'), LAST_CHUNK]],
  [
    'of 5 MB in chunks',
    [
      head(CLOSE, CHUNKED),
      ...Array(50)
        .fill(chunk('x'.repeat(100_000)))
        .flat(),
      LAST_CHUNK,
    ],
  ],
  ['under gzip', [head(CLOSE, CHUNKED, 'Content-Encoding: gzip'), ...chunk(ZIPPED), LAST_CHUNK]],
  [
    'in chunks that only claims to be JSON',
    [head(CLOSE, CHUNKED, JSON_TYPE), ...chunk('1\n2\n'), LAST_CHUNK],
  ],
  ['with a length', [head(CLOSE, 'Content-Length: 5'), 'whole']],
  ['with neither chunks nor a length', [head(CLOSE), 'whole']],
  ['of JSON with neither', [head(CLOSE, JSON_TYPE), '{"items":[1]}']],
])('a whole answer %s is stored, though its connection closes', async (_, whole) => {
  const { text, sockets } = await rawOrigin(() => whole)
  const first = await text()
  expect([first.length > 0, (await text()) === first, sockets.length]).toEqual([true, true, 1])
})
