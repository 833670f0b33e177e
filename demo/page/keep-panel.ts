import { keep, keptBytes, release, TUNE } from './samples/keep.js'
import { find, formatBytes, onPress, progressBar, setEnabled } from './view.js'

const player = find<HTMLAudioElement>('player')
let isKept = false
let isOffline = false

/** Not left to the player's `error`, which comes late or never once it has buffered a part. */
function showWarning(): void {
  find('player-warning').textContent =
    isOffline && !isKept
      ? 'The server is offline and the tune is not kept, so only what the browser has buffered can play.'
      : ''
}

/** The player starts over, and asks for the file anew. */
function resetPlayer(): void {
  player.src = TUNE
}

export function tellKeepPanel(isServerOffline: boolean): void {
  isOffline = isServerOffline
  showWarning()
  // A player that has failed ignores its own buttons.
  if (player.error) resetPlayer()
}

async function showKept(): Promise<void> {
  const bytes = await keptBytes()
  isKept = bytes > 0
  showWarning()
  find('kept').textContent = isKept ? `${formatBytes(bytes)} on this device` : 'Not on this device'
  find<HTMLProgressElement>('keeping').value = isKept ? 1 : 0
  setEnabled('keep', !isKept)
  setEnabled('release', isKept)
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
      await keep({ onProgress: ({ loaded, total }) => draw({ bytes: loaded, total }), signal })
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
    return 'The tune is deleted from this device.'
  })

  resetPlayer()
  await showKept()
}
