import {
  add,
  expect,
  flush,
  keysAt,
  listed,
  NO_RETRY,
  openSite,
  resend,
  showPortal,
  test,
} from '../support/outbox.js'

test('a write whose answer was lost keeps its key through a 403 from the session check', async ({ open }) => {
  let answer = (response) => void response.destroy()
  const { site, tab } = await openSite(open, (_, response) => answer(response), NO_RETRY)
  await add(tab, 'pay')
  await flush(tab)
  answer = () => 403
  await flush(tab)
  expect(await listed(tab)).toEqual([['pay', 'refused', 403]])
  answer = () => 200
  await resend(tab)
  expect(await listed(tab)).toEqual([])
  expect(new Set(site.requests.map(({ headers }) => headers['idempotency-key'])).size).toBe(1)
})

const replayedConflict = (_request, response) =>
  response.writeHead(409, { 'idempotent-replayed': 'true' }).end()

// A 504 leaves open whether the write was applied.
for (const [what, answers, keys] of [
  ['a key outlasts a 409 that follows a resend', [504, showPortal, 409, 200], 1],
  ['a key outlasts a 403 that follows a resend', [504, 403, 403, 403, 200], 1],
  ['a key outlasts 409s that were waited out in vain', [504, ...Array(12).fill(409), 200], 1],
  ['a 409 to a first attempt ends its key', [409, 200], 2],
  ['a replayed 409 ends its key', [504, replayedConflict, 200], 2],
  ["a new key owes nothing to the old one's attempts", [504, 403, 422, 403, 200], 3],
]) {
  test(what, async ({ open }) => {
    const left = [...answers]
    const answer = (request, response) => {
      const next = left.shift()
      return typeof next === 'function' ? next(request, response) : next
    }
    const { origin, site, tab } = await openSite(open, answer, { interval: 1 })
    await add(tab, 'pay')
    await tab.evaluate(async () => void (await added.pay.response))
    while (left.length > 0) await resend(tab)
    expect(origin.paths()).toEqual(['/api/pay'])
    expect(new Set(keysAt(site, 'pay')).size).toBe(keys)
  })
}

test('a resent write whose earlier attempt may still be running waits after a 409', async ({ open }) => {
  const { origin, tab } = await openSite(open, 504, NO_RETRY)
  await add(tab, 'pay')
  await flush(tab)
  origin.answer = showPortal
  await flush(tab)
  origin.answer = 409
  await tab.evaluate(async () => void (await writes.resend()))
  await expect.poll(() => listed(tab)).toEqual([['pay', 'waiting', 409]])
})
