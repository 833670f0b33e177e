import { startDemo } from '../../demo/server.js'
import { reservePort } from '../../test/support/ports.js'
import { test as base, expect } from '../support/fixtures.js'

const READY = 'The service worker is running.'
const RULE = 'An API that forbids caching'
const KEEP = 'A large file, offline'

const test = base.extend({
  demo: async ({ engine }, use) => {
    const demo = await startDemo(await reservePort())
    const { page } = await engine.newTab()
    const errors = []
    page.on('pageerror', (error) => errors.push(error))
    // The browser itself logs each request that fails, and some are meant to.
    page.on('console', (message) => {
      const isComplaint = ['error', 'warning'].includes(message.type())
      if (isComplaint && !message.text().startsWith('Failed to load resource')) errors.push(message.text())
    })
    const ready = () => expect(page.locator('#worker')).toHaveText(READY)
    const panel = (name) => page.getByRole('region', { name, exact: true })
    const button = (name) => page.getByRole('button', { name, exact: true })
    await page.goto(demo.url)
    await ready()
    await use({
      page,
      ready,
      button,
      stop: demo.close,
      press: (name) => button(name).press('Enter'),
      output: (name) => panel(name).locator('output'),
      latest: page.locator('#timeline > li').first(),
      async goOffline(name) {
        await panel(name).getByLabel('Server offline').press('Space')
        await expect(button('Bring it back')).toBeVisible()
      },
      /** The page itself presses the button, so that the transfer cannot end while the test is on its way. */
      pressOnceShown: (name, selector, text) =>
        button(name).evaluate(
          (target, [selector, text]) => {
            const watched = document.querySelector(selector)
            const observer = new MutationObserver(() => {
              if (!new RegExp(text).test(watched.textContent)) return
              observer.disconnect()
              target.click()
            })
            observer.observe(watched, { childList: true })
          },
          [selector, text.source],
        ),
    })
    await demo.close()
    expect(errors).toEqual([])
  },
})

test('the cache panel shows a miss, a hit, a hit offline and a clear, by keyboard', async ({ demo }) => {
  const { page, press, output, latest, goOffline } = demo
  const fetchArticle = async (outcome) => {
    await press('Fetch the article')
    await expect(latest).toContainText(outcome)
    await expect(output('Cache')).toHaveText(
      "“Coils and springs, edition 1”. This is the server's answer no. 1.",
    )
  }
  await fetchArticle('miss, stored')
  await expect(page.locator('#stats')).toContainText('1 stored')
  await fetchArticle('answered from the cache')
  await goOffline('Cache')
  await fetchArticle('answered from the cache')

  await press('Clear the cache')
  await expect(page.locator('#stats')).toHaveText('0 stored, 0 B')
  await press('Fetch the article')
  await expect(output('Cache')).toContainText('NetworkError')
})

test('of two no-store APIs, the one with a rule answers offline', async ({ demo }) => {
  const { press, output, goOffline } = demo
  const expectAnswer = async (name, text) => {
    await press(name)
    await expect(output(RULE)).toContainText(text)
  }
  await expectAnswer('Fetch the orders', '“12 orders so far”, fresh from the server.')
  await expectAnswer('Fetch the orders', '“13 orders so far”, fresh from the server.')
  await expectAnswer('Fetch the stock', '“501 springs in stock”, fresh from the server.')
  await goOffline(RULE)
  await expectAnswer('Fetch the orders', '“13 orders so far”, from the copy that the rule stored.')
  await expectAnswer('Fetch the stock', 'The server cannot be reached.')
})

test('a kept tune plays and seeks offline after a reload, until it is released', async ({ demo }) => {
  const { page, press, output, ready, goOffline } = demo
  const player = page.locator('audio')
  const playFrom = (seconds) =>
    player.evaluate(async (audio, seconds) => {
      audio.muted = true
      await audio.play()
      audio.currentTime = seconds
    }, seconds)
  await press('Keep the tune')
  await expect(output(KEEP)).toContainText('The tune is kept.')
  await goOffline(KEEP)
  await page.reload()
  await ready()
  await expect(page.locator('#kept')).toHaveText('15.1 MiB on this device')
  await playFrom(150)
  await expect.poll(() => player.evaluate((audio) => audio.currentTime)).toBeGreaterThan(150.1)

  await press('Release')
  await expect(page.locator('#kept')).toHaveText('Not on this device')
  // Or the tab might play what it has buffered.
  await page.reload()
  await ready()
  await expect(playFrom(150)).rejects.toThrow('NotSupportedError')
  await expect(page.locator('#player-warning')).toContainText('the tune is not kept')
  await press('Bring it back')
  await expect(page.locator('#player-warning')).toBeEmpty()
  await playFrom(150)
  await expect.poll(() => player.evaluate((audio) => audio.currentTime)).toBeGreaterThan(150.1)
})

test('keeping shows its progress, and a cancel leaves nothing', async ({ demo }) => {
  const { page, press, button, output, pressOnceShown } = demo
  await pressOnceShown('Cancel', '[aria-labelledby=keep-title] output', /MiB of 15\.1 MiB/)
  await press('Keep the tune')
  await expect(output(KEEP)).toContainText('Cancelled.')
  await expect(page.locator('#kept')).toHaveText('Not on this device')
  await expect(button('Keep the tune')).toBeEnabled()
  await expect(button('Release')).toBeDisabled()
})

test('the server says that it saw a stopped stream close', async ({ demo }) => {
  const { press, output, pressOnceShown } = demo
  await pressOnceShown('Stop', '#story', /Each of these/)
  await press('Start the story')
  await expect(output('Stream')).toHaveText(/^The server says: “The connection closed after \d+ of \d+ words/)
})

test('the other panels retry, upload and resume', async ({ demo }) => {
  const { page, press, output, latest } = demo
  await press('Call the flaky endpoint')
  await expect(output('Retry')).toContainText('third attempt')
  await expect(latest).toContainText(/attempt 1: 503.*wait 1000 ms.*attempt 3: 200/)

  await press('Upload')
  await expect(output('Upload')).toHaveText(
    'The server read sample.bin (25,165,824 bytes) and meta (application/json).',
  )
  await expect(page.getByLabel('Upload progress')).toHaveJSProperty('value', 1)

  await press('Download')
  await expect(output('Resume')).toContainText('the checksum matches')
  await expect(latest).toContainText('attempt 3: 206')
})

test('the outbox fills while the server is away, outlives a reload, and drains in order', async ({
  demo,
}) => {
  const { page, press, output, ready, goOffline } = demo
  const waiting = page.getByRole('list', { name: 'Waiting notes' }).getByRole('listitem')
  const save = async (note) => {
    await page.getByLabel('Note', { exact: true }).fill(note)
    await press('Save the note')
    await expect(waiting.last()).toHaveText(note)
  }
  await goOffline('Writes that wait')
  await save('<b>first</b>')
  await page.reload()
  await ready()
  await expect(waiting).toHaveText(['<b>first</b>'])
  await save('second')
  await press('Bring it back')
  await expect(waiting).toHaveCount(0)
  await expect(output('Writes that wait')).toHaveText('The server has: <b>first</b>, second')
})

test('a deploy shows its notice, and the new build loads with the server stopped', async ({ demo }) => {
  const { page, press, stop, ready } = demo
  await expect(page.getByRole('alert')).toBeHidden()
  await press('Deploy a new build')
  await expect(page.getByRole('alert')).toContainText('A new build is ready.')
  await expect(page.locator('#build')).toHaveText('build 1')
  await stop()
  await press('Reload')
  await expect(page.locator('#build')).toHaveText('build 2')
  await ready()
})

test("the page fits a phone's width, and shows the code that it runs", async ({ demo: { page } }) => {
  await page.setViewportSize({ width: 340, height: 700 })
  expect(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth)).toBe(true)
  await expect(page.locator('[data-sample=stream]')).toContainText(
    'for await (const event of story.events())',
  )
})
