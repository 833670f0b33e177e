import { createClient } from 'fetchcoil'
import { find } from './view.js'

/** A client of its own, so that the demo's controls stay off the timeline. */
export const controls = createClient({ baseUrl: '/api' })

/** Several panels show the one switch, whose state is the server's. Resolves once they show that state. */
export async function connectOfflineSwitch(onChange: (isOffline: boolean) => void): Promise<void> {
  const boxes = document.querySelectorAll<HTMLInputElement>('input[name=offline]')

  async function show(answer: Promise<boolean>): Promise<void> {
    // A server that was really stopped is offline too.
    const isOffline = await answer.catch(() => true)
    for (const box of boxes) box.checked = isOffline
    find('offline-notice').hidden = !isOffline
    onChange(isOffline)
  }

  // In turn, so that the last of two quick presses wins.
  let latest = show(controls.get('offline').json<boolean>())
  function set(isOffline: boolean): void {
    latest = latest.then(() => show(controls.put('offline', { json: isOffline }).json<boolean>()))
  }

  for (const box of boxes) box.addEventListener('change', () => set(box.checked))
  find('go-online').addEventListener('click', () => set(false))
  await latest
}
