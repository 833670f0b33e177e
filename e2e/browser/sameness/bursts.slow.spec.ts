// In a burst that fills an HTTP/1.1 host's six connections, writes reach the origin in the order that they have with
// no worker, and the page gets the same answers. The origin answers only when a scenario says so.
import { expect, test } from '../../support/fixtures.js'
import { FRESH, register } from '../../support/worker.js'

const CORS = {
  'access-control-allow-origin': '*',
  'access-control-allow-methods': '*',
  'access-control-allow-headers': '*',
  'access-control-max-age': '600',
}

const numbered = (name, count) => Array.from({ length: count }, (_, n) => `${name}-${n + 1}`)

/** `send` starts its requests in one tick. One that is named `read-…` is a GET, and any other a PUT. */
const BURSTS = {
  async 'five reads and a save, and then a newer save'({ send, arrived, answer, pause }) {
    await send(...numbered('read', 5), 'older')
    await pause(300)
    await send('newer')
    await arrived(6)
    await answer('older')
  },
  async 'six reads and a save, and then a newer save'({ send, arrived, answer, pause }) {
    await send(...numbered('read', 6))
    await send('older')
    await arrived(6)
    await pause(300)
    await send('newer')
    await pause(100)
    for (const name of ['read-1', 'older']) await answer(name)
  },
  async 'saves behind six reads'({ send, arrived, answer, pause }) {
    await send(...numbered('read', 6))
    await arrived(6)
    for (const save of numbered('save', 3)) {
      await send(save)
      await pause(200)
    }
    for (const name of ['read-1', ...numbered('save', 2)]) await answer(name)
  },
  async 'saves that keep coming while earlier ones are answered'({ send, arrived, answer, pause }) {
    const saves = numbered('save', 12)
    for (const [index, save] of saves.entries()) {
      await send(save)
      await (index < 6 ? arrived(index + 1) : pause(100))
      if (index > 7) await answer(saves[index - 8])
    }
    for (const save of saves.slice(4, 6)) await answer(save)
  },
  async 'twenty reads and a save'({ send }) {
    await send(...numbered('read', 20), 'save')
  },
}

function startInPage({ root, names }) {
  const write = (name) => ({
    method: 'PUT',
    headers: { 'content-type': 'application/json' },
    body: `"${name}"`,
  })
  const describe = async (got) => [got.status, got.type, got.redirected, await got.text()]
  for (const name of names) {
    const sending = name.startsWith('read') ? fetch(`${root}/${name}`) : fetch(`${root}/note`, write(name))
    window.answers = [...(window.answers ?? []), sending.then(describe, String)]
  }
}

async function play({ open, serve }, burst, { isForeign, hasWorker }) {
  const seen = []
  const held = new Map()
  let isHolding = false
  function handler({ method, url, body }, response) {
    if (method === 'OPTIONS') return response.writeHead(204, CORS).end()
    const name = method === 'GET' ? url.slice(1) : JSON.parse(body)
    const end = () => response.writeHead(200, { ...CORS, ...FRESH }).end(name)
    seen.push(name)
    return isHolding ? held.set(name, end) : end()
  }
  const { site, tab } = await open(handler)
  const root = isForeign ? (await serve(handler)).url : site.url
  if (hasWorker) expect(await register(tab)).toEqual({ active: true })
  const until = (condition) => expect.poll(condition, { intervals: [20] }).toBe(true)
  const send = (...names) => tab.evaluate(startInPage, { root, names })
  const settled = () => tab.evaluate(() => Promise.all(answers))

  // The browser remembers its preflight, which would otherwise need a connection too.
  await send('first')
  await settled()
  isHolding = true
  await burst({
    send,
    arrived: (count) => until(() => held.size >= count),
    pause: (time) => new Promise((resolve) => setTimeout(resolve, time)),
    async answer(name) {
      await until(() => held.has(name))
      const before = held.size
      held.get(name)()
      held.set(name, () => {})
      // One connection is free now, so exactly one request follows.
      await until(() => held.size > before)
    },
  })
  isHolding = false
  for (const end of held.values()) end()
  const page = await settled()
  const isRead = (name) => name.startsWith('read')
  return { page, reads: seen.filter(isRead).sort(), writes: seen.filter((name) => !isRead(name)) }
}

for (const [origin, isForeign] of Object.entries({ 'its own origin': false, 'another origin': true })) {
  for (const [name, burst] of Object.entries(BURSTS)) {
    test(`${name}, to ${origin}, go as with no worker`, async ({ open, serve }) => {
      const without = await play({ open, serve }, burst, { isForeign, hasWorker: false })
      expect(without.page.filter((answer) => answer[0] !== 200)).toEqual([])
      expect(await play({ open, serve }, burst, { isForeign, hasWorker: true })).toEqual(without)
    })
  }
}
