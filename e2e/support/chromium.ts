import { chromium } from '@playwright/test'
import { requireProgram } from './program.js'

export async function openChromium(profile) {
  const context = await chromium.launchPersistentContext(profile, {
    executablePath: await requireProgram('chromium'),
    args: [
      '--disable-background-networking',
      '--disable-component-update',
      '--disable-sync',
      '--disable-quic',
    ],
  })
  const newTab = async () => {
    const page = await context.newPage()
    return {
      page,
      goto: (url) => page.goto(url),
      reload: () => page.reload(),
      back: () => page.goBack(),
      run: (script) => page.evaluate(script),
      chooseFile: (path) => page.setInputFiles('input[type=file]', path),
      answerLogins: (login) => answerLogins(page, login),
      close: () => page.close(),
    }
  }
  const pid = async () => {
    const session = await context.browser().newBrowserCDPSession()
    const { processInfo } = await session.send('SystemInfo.getProcessInfo')
    return processInfo.find(({ type }) => type === 'browser').id
  }
  return { newTab, pid, clearCookies: () => context.clearCookies(), close: () => context.close() }
}

/** Answers the prompts of this page alone. Playwright's own credentials would answer for its worker too. */
async function answerLogins(page, login) {
  const session = await page.context().newCDPSession(page)
  const send = (...command) => session.send(...command).catch(() => {})
  session.on('Fetch.requestPaused', ({ requestId }) => send('Fetch.continueRequest', { requestId }))
  session.on('Fetch.authRequired', ({ requestId }) =>
    send('Fetch.continueWithAuth', {
      requestId,
      authChallengeResponse: { response: 'ProvideCredentials', ...login },
    }),
  )
  await session.send('Fetch.enable', { handleAuthRequests: true, patterns: [{ urlPattern: '*/protected*' }] })
}
