import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import { reservePort } from '../../test/support/ports.js'
import { requireProgram } from './program.js'

async function startDisplay() {
  const server = spawn(await requireProgram('xvfb'), ['-displayfd', '3', '-nolisten', 'tcp'], {
    stdio: ['ignore', 'ignore', 'ignore', 'pipe'],
  })
  const [number] = await once(server.stdio[3], 'data')
  return { name: `:${String(number).trim()}`, stop: () => server.kill() }
}

async function startDriver(profile) {
  const program = await requireProgram('webkit')
  const display = await startDisplay()
  const port = await reservePort()
  const driver = spawn(program, ['--host=127.0.0.1', `--port=${port}`], {
    env: { ...process.env, DISPLAY: display.name, XDG_DATA_HOME: profile, XDG_CACHE_HOME: profile },
    stdio: 'ignore',
    // Its own process group, so that the browser's processes end with it.
    detached: true,
  })
  const stop = () => {
    process.off('exit', stop)
    display.stop()
    if (driver.exitCode === null) process.kill(-driver.pid, 'SIGKILL')
  }
  process.on('exit', stop)
  const send = async (method, path, parameters = method === 'POST' ? {} : undefined) => {
    const { value } = await (
      await fetch(`http://127.0.0.1:${port}${path}`, { method, body: JSON.stringify(parameters) })
    ).json()
    if (value?.error) throw new Error(`WebKit: ${method} ${path}: ${value.error}: ${value.message}`)
    return value
  }
  while (!(await send('GET', '/status').catch(() => false))) {
    if (driver.exitCode !== null) throw new Error(`WebKitWebDriver ended with code ${driver.exitCode}`)
    await sleep(50)
  }
  return { send, stop, port }
}

/**
 * WebKitGTK over plain WebDriver. Its automation profile is ephemeral, like Safari's private mode: once a site's last
 * tab has closed, its caches may be emptied at any moment.
 */
export async function openWebkit(profile) {
  const { send, stop, port } = await startDriver(profile)
  const capabilities = { alwaysMatch: { timeouts: { script: 110_000 } } }
  const session = `/session/${(await send('POST', '/session', { capabilities })).sessionId}`
  const firstWindow = await send('GET', `${session}/window`)

  // WebDriver has one current window, so commands take turns.
  let queue = Promise.resolve()
  const inWindow = (handle, method, path, parameters) => {
    const result = queue.then(async () => {
      await send('POST', `${session}/window`, { handle })
      return send(method, session + path, parameters)
    })
    queue = result.catch(() => {})
    return result
  }
  const newTab = async () => {
    const { handle } = await inWindow(firstWindow, 'POST', '/window/new', { type: 'window' })
    return {
      goto: (url) => inWindow(handle, 'POST', '/url', { url }),
      reload: () => inWindow(handle, 'POST', '/refresh'),
      back: () => inWindow(handle, 'POST', '/back'),
      run: (script) =>
        inWindow(handle, 'POST', '/execute/async', { script: `${script}.then(arguments[0])`, args: [] }),
      async chooseFile(text) {
        const selector = { using: 'css selector', value: 'input[type=file]' }
        const [id] = Object.values(await inWindow(handle, 'POST', '/element', selector))
        await inWindow(handle, 'POST', `/element/${id}/value`, { text })
      },
      close: () => inWindow(handle, 'DELETE', '/window'),
    }
  }
  // WebDriver deletes the cookies of the host that a window shows.
  await inWindow(firstWindow, 'POST', '/url', { url: `http://127.0.0.1:${port}/status` })
  const clearCookies = () => inWindow(firstWindow, 'DELETE', '/cookie')
  return { newTab, clearCookies, close: async () => stop() }
}
