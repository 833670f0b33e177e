import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { openChromium } from './chromium.js'
import { openFirefox } from './firefox.js'
import { openWebkit } from './webkit.js'

const DRIVERS = { chromium: openChromium, firefox: openFirefox, webkit: openWebkit }

/** Runs `action(argument)` in the page. The argument and the result travel as JSON, alike in every engine. */
async function evaluate(run, action, argument) {
  // tsx wraps named functions in a call of `__name`.
  const script = `(async (__name) => JSON.stringify({ value: await (${action})(${JSON.stringify(argument)}) }))(
    (named) => named
  ).catch((error) => JSON.stringify({ error: error + '\\n' + error?.stack }))`
  const { value, error } = JSON.parse(await run(script))
  if (error) throw new Error(`In the page: ${error}`)
  return value
}

/**
 * Starts `chromium`, `firefox` or `webkit` on a new profile. A tab has `goto(url)`, `reload()`, `back()`,
 * `evaluate(action, argument)`, `chooseFile(path)` for its file input and `close()`, and in Chromium Playwright's
 * own `page`. In WebKit, calls on different tabs run one after another.
 */
export async function launchBrowser(name) {
  const profile = await mkdtemp(join(tmpdir(), `fetchcoil-${name}-`))
  let driver = await DRIVERS[name](profile)
  const tabs = new Set()
  return {
    name,
    /** Whether storage is on disk, and so outlives `restart()`. */
    persistent: name !== 'webkit',
    async newTab(url) {
      const { run, close, ...rest } = await driver.newTab()
      const tab = {
        ...rest,
        evaluate: (action, argument) => evaluate(run, action, argument),
        close: async () => tabs.delete(tab) && close(),
      }
      tabs.add(tab)
      if (url) await tab.goto(url)
      return tab
    },
    async closeTabs() {
      for (const tab of tabs) await tab.close()
    },
    clearCookies: () => driver.clearCookies(),
    /** Quits, and starts again on the same profile with no tabs. */
    async restart() {
      tabs.clear()
      await driver.close()
      driver = await DRIVERS[name](profile)
    },
    /** As `restart()`, but the browser gets no chance to finish anything. Only where storage is `persistent`. */
    async kill() {
      // Both drivers start the browser as the leader of a process group of its own.
      process.kill(-(await driver.pid()), 'SIGKILL')
      tabs.clear()
      await driver.close().catch(() => {})
      driver = await DRIVERS[name](profile)
    },
    async close() {
      await driver.close()
      await rm(profile, { recursive: true, force: true, maxRetries: 5 })
    },
  }
}
