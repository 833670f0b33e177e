import { keep, keptBytes, release, TUNE } from './samples/keep.js'
import { find, formatBytes, onPress, progressBar, setEnabled } from './view.js'

const player = find<HTMLAudioElement>('player')

/** The player also forgets what it has buffered, which would play whether the file is kept or not. */
function resetPlayer(): void {
  player.src = TUNE
  find('player-failure').textContent = ''
}

/** A player that has failed ignores its own buttons. */
export function revivePlayer(): void {
  if (player.error) resetPlayer()
}

async function showKept(): Promise<void> {
  const bytes = await keptBytes()
  find('kept').textContent = bytes ? `${formatBytes(bytes)} on this device` : 'Not on this device'
  find<HTMLProgressElement>('keeping').value = bytes ? 1 : 0
  setEnabled('keep', bytes === 0)
  setEnabled('release', bytes > 0)
}

export async function connectKeepPanel(): Promise<void> {
  let download = new AbortController()
  find('cancel').addEventListener('click', () => download.abort())

  onPress('keep', async (output) => {
    download = new AbortController()
    const { signal } = download
    const draw = progressBar('keeping', output)
    setEnabled('cancel', true)
    try {
      await keep(({ loaded, total }) => draw({ bytes: loaded, total }), signal)
      resetPlayer()
      return 'The tune is kept. Now take the server offline, play it and skip ahead.'
    } catch (error) {
      if (!signal.aborted) throw error
      return 'Cancelled. The part that had arrived is deleted.'
    } finally {
      setEnabled('cancel', false)
      await showKept()
    }
  })

  onPress('release', async () => {
    await release()
    resetPlayer()
    await showKept()
    return 'The tune is deleted from this device. It plays only while the server is online.'
  })

  player.addEventListener('error', () => {
    find('player-failure').textContent = 'The tune cannot play: it is not kept, and the server is offline.'
  })
  resetPlayer()
  await showKept()
}
