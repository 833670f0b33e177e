import { createClient } from 'fetchcoil'
import { outbox } from 'fetchcoil/outbox'
import { expect, test } from 'vitest'

test.each([
  [null, "outbox's options must be an object"],
  [{ user: undefined }, 'outbox user must be an id, or null'],
  [{ user: '' }, 'outbox user'],
  [{ user: Number.NaN }, 'outbox user'],
  [{ user: { id: 7 } }, 'outbox user'],
  [{ userId: 7 }, 'outbox userId must be left out'],
  [{ name: 7 }, 'outbox name'],
  [{ idempotencyKey: 'key' }, 'outbox idempotencyKey'],
  [{ background: 'yes' }, 'outbox background'],
  [{ background: true, concurrentUsers: true }, 'off with concurrentUsers'],
  [{ judge: 'refused' }, 'outbox judge must be a function'],
  [{ interval: 0 }, 'outbox interval'],
  [{ maxInterval: '5' }, 'outbox maxInterval'],
  [{ notCredentials: 'token' }, 'outbox notCredentials'],
])('the options %j are refused', (options, message) => {
  expect(() => outbox(createClient(), options)).toThrow(message)
})

test('options in place of the client are refused', () => {
  expect(() => outbox({ user: 7 })).toThrow('a client or a fetch function')
})

test('resend refuses what is no id, such as a write or a click', async () => {
  await expect(outbox(createClient()).resend({ id: 'a' })).rejects.toThrow('text, or left out to resend all')
})

test('without IndexedDB, as on a server, an outbox can be made and closed, and each use says why it fails', async () => {
  const writes = outbox(createClient({ baseUrl: '/api' }), { user: 7, background: true })
  for (const use of [
    () => writes.add('notes'),
    writes.list,
    writes.flush,
    writes.resend,
    () => writes.remove('id'),
  ]) {
    await expect(use()).rejects.toThrow('the outbox needs IndexedDB')
  }
  await writes.close()
})
