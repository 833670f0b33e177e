import { once } from 'node:events'
import { createServer, get } from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, test } from '@playwright/test'
import { startScript, startWorker } from './launch.js'

const BLOCK = Buffer.alloc(2 ** 16)

for (const runtime of ['workerd', 'Deno', 'Bun', 'Node']) {
  test.describe(`on ${runtime}`, () => {
    const origin = createServer()
    let relay

    test.beforeAll(async () => {
      await once(origin.listen(0, '127.0.0.1'), 'listening')
      const ORIGIN = `http://127.0.0.1:${origin.address().port}`
      relay = await (runtime === 'workerd'
        ? startWorker('inside/relay-worker.js', {
            name: 'relay',
            bindings: { ORIGIN },
            serviceBindings: { SELF: 'relay' },
          })
        : startScript(runtime, 'inside/relay-server.js', ORIGIN))
    })
    test.afterAll(async () => {
      origin.close().closeAllConnections()
      await relay.close()
    })

    /** Opens a relayed stream, and reads its first event. Node's `http` tells a cut from an end. */
    async function open(path = '/events') {
      // A reset is an error of the request too.
      const request = get(relay.url + path, { agent: false }).on('error', () => {})
      const answered = once(request, 'response')
      const [, upstream] = await once(origin, 'request')
      upstream.writeHead(200, { 'content-type': 'text/event-stream' }).write('data: é\n\n')
      const [incoming] = await answered
      const chunks = incoming[Symbol.asyncIterator]()
      const next = async () => (await chunks.next()).value?.toString()
      return { upstream, incoming, next, first: await next() }
    }

    test('streamThrough relays each event as it comes, and ends cleanly', async () => {
      const { upstream, next, first } = await open()
      upstream.end('data: b\n\n')
      expect([first, await next(), await next()]).toEqual(['data: É\n\n', 'data: B\n\n', undefined])
    })

    for (const [name, fail] of Object.entries({
      'an error in the generator': (upstream) => upstream.write('data: throw\n\n'),
      'a cut upstream': (upstream) => upstream.destroy(),
      'a bare error from upstream': (upstream) => upstream.end('{"error":"overloaded"}'),
    })) {
      test(`${name} reaches the reader as a cut`, async () => {
        const { upstream, next } = await open(runtime === 'workerd' ? '/through-binding' : '/events')
        const closed = once(upstream, 'close')
        fail(upstream)
        if (runtime === 'workerd') expect(await next()).toBe('cut')
        else await expect(next()).rejects.toThrow('aborted')
        await closed
      })
    }

    test('a reader that leaves frees a silent upstream', async () => {
      const { upstream, incoming } = await open()
      // Until its next write, workerd takes a closed connection for one that is only half closed.
      if (runtime === 'workerd') incoming.on('error', () => {}).socket.resetAndDestroy()
      else incoming.destroy()
      await expect.poll(() => upstream.destroyed).toBe(true)
    })

    if (runtime === 'workerd')
      test("with waitUntil, the generator's finally runs to its end after the reader has left", async () => {
        const { upstream, incoming } = await open('/reported')
        const reported = once(origin, 'request')
        const writing = setInterval(() => upstream.write('data: b\n\n'), 20)
        incoming.destroy()
        const [{ url }, response] = await reported.finally(() => clearInterval(writing))
        response.end()
        expect(url).toBe('/usage')
      })

    test('a reader that stands still holds the upstream back', async () => {
      const { upstream, incoming } = await open('/endless')
      let sent = 0
      const canGoOn = () => Promise.race([once(upstream, 'drain'), sleep(700)])
      while (sent < 2 ** 28 && (upstream.write(BLOCK) || (await canGoOn()))) sent += BLOCK.length
      incoming.destroy()
      expect(sent).toBeLessThan(2 ** 27)
    })

    async function upload(path) {
      const answer = fetch(relay.url + path)
      const [request, response] = await once(origin, 'request')
      const body = Buffer.concat(await request.toArray())
      response.end('stored')
      expect(await (await answer).text()).toBe('stored')
      return { headers: request.headers, body }
    }

    test('a form whose stream has a length is sent with it, where fetch allows', async () => {
      const { headers, body } = await upload('/sized-form')
      // Deno's fetch drops the header from any stream.
      expect(headers['content-length']).toBe(runtime === 'Deno' ? undefined : `${body.length}`)
      expect(`${body}`).toContain('\r\n\r\nabc\r\n')
    })

    test('uploadIdleTimeout keeps length and type, and ends an upload that stands still', async () => {
      expect((await upload('/watched')).headers).toMatchObject({
        'content-length': '3',
        'content-type': 'a/b',
      })
      expect(await (await fetch(`${relay.url}/unread`)).text()).toBe('uploadIdleTimeout')
    })
  })
}
