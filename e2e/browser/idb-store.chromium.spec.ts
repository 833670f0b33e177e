import { expect, test } from '../support/fixtures.js'

for (const [method, target] of [
  ['delete', 'https://shop.test/a'],
  ['clear', 'https://shop.test/'],
  ['deleteGroup', ' g'],
]) {
  test(`${method} drops an entry when the quota is used up`, async ({ open }) => {
    const { site, tab } = await open()
    const session = await tab.page.context().newCDPSession(tab.page)
    const setQuota = (quotaSize) =>
      session.send('Storage.overrideQuotaForOrigin', { origin: site.url, quotaSize })
    await setQuota(300_000)
    await tab.evaluate(async () => {
      const { idbStore } = await import('fetchcoil/stores')
      window.write = (name, key, body) => {
        const variants = [{ headers: [['cache-groups', '"g"']], body }]
        return idbStore({ name }).write(key, { version: 1, variants }, { ttl: 60_000, bytes: body.length })
      }
      window.store = idbStore({ name: 'full' })
      await write('full', 'https://shop.test/a', new Uint8Array(1))
      await write('other', 'first', new Uint8Array(1))
    })
    await setQuota(1)
    const result = await tab.evaluate(
      async ([method, target]) => {
        // Chromium looks at the quota again only when the room that it knew of does not do.
        const noise = Uint8Array.from({ length: 400_000 }, () => Math.random() * 256)
        const refusal = await write('other', 'large', noise).catch(({ name }) => name)
        const isStored = async () => (await store.read('https://shop.test/a')) !== undefined
        const before = await isStored()
        await store[method](target)
        return [refusal, before, await isStored()]
      },
      [method, target],
    )
    expect(result).toEqual(['QuotaExceededError', true, false])
  })
}
