import { cache, createClient, memoryStore } from 'fetchcoil'
import { expect, test } from 'vitest'
import { FRESH, gate } from '../harness.js'

const MIB = 2 ** 20

test('copies under way have a cap: past it a body passes whole and unstored, and is not read ahead', async () => {
  const end = gate()
  const chunk = new Uint8Array(MIB)
  let pulled = 0
  const download = (left = 9) =>
    new ReadableStream(
      {
        async pull(controller) {
          if (left-- === 0) return end.then(() => controller.close())
          pulled++
          controller.enqueue(chunk)
        },
      },
      { highWaterMark: 0 },
    )
  const store = memoryStore({ maxBytes: Infinity })
  const origin = async (url) => new Response(url.endsWith('small') ? 'small' : download(), { headers: FRESH })
  const api = createClient({ baseUrl: 'https://files.test', fetch: origin, use: [cache({ store })] })

  const responses = await Promise.all(Array.from({ length: 40 }, (_, index) => api(`/${index}`)))
  await api('/small').text()
  await new Promise((resolve) => setTimeout(resolve))
  expect(store.stats().entries).toBe(1)
  expect(pulled).toBeLessThan(220)

  end.open()
  for (const response of responses) expect((await response.arrayBuffer()).byteLength).toBe(9 * MIB)
  await expect.poll(() => store.stats().entries).toBeGreaterThan(4)
  expect(store.stats().bytes).toBeLessThan(65 * MIB)

  // The room is free again.
  await (await api('/later')).arrayBuffer()
  expect((await api('/later')).headers.get('cache-status')).toBe('fetchcoil; hit')
})
