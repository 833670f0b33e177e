import puppeteer from 'puppeteer-core'
import { requireProgram } from './program.js'

// Puppeteer's own preferences turn off updates and telemetry. These stop the rest of the background traffic.
const PREFERENCES = {
  'network.captive-portal-service.enabled': false,
  'network.connectivity-service.enabled': false,
  'network.dns.disablePrefetch': true,
  'dom.push.connection.enabled': false,
  'browser.region.network.url': '',
  'services.settings.server': 'data:,#remote-settings-dummy/v1',
  // Puppeteer loses a page that Back restores from memory.
  'browser.sessionhistory.max_total_viewers': 0,
  // So that a test can outlast an idle worker.
  'dom.serviceWorkers.idle_timeout': 15_000,
  'dom.serviceWorkers.idle_extended_timeout': 1000,
}

/** Playwright drives only its own build of Firefox, so the system's is driven by Puppeteer. */
export async function openFirefox(profile) {
  const browser = await puppeteer.launch({
    browser: 'firefox',
    executablePath: await requireProgram('firefox'),
    userDataDir: profile,
    extraPrefsFirefox: { ...PREFERENCES, 'browser.download.folderList': 2, 'browser.download.dir': profile },
    env: { ...process.env, MOZ_REMOTE_SETTINGS_DEVTOOLS: '1' },
    timeout: 90_000,
  })
  const newTab = async () => {
    const page = await browser.newPage()
    return {
      goto: (url) => page.goto(url),
      reload: () => page.reload(),
      back: () => page.goBack(),
      run: (script) => page.evaluate(script),
      chooseFile: async (path) => (await page.$('input[type=file]')).uploadFile(path),
      close: () => page.close(),
    }
  }
  const clearCookies = async () => browser.deleteCookie(...(await browser.cookies()))
  return { newTab, clearCookies, pid: () => browser.process().pid, close: () => browser.close() }
}
