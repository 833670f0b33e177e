import { askHowItEnded, tell } from './samples/stream.js'
import { find, onPress, setEnabled } from './view.js'

export function connectStreamPanel(): void {
  const story = find('story')
  let reading = new AbortController()
  find('stop').addEventListener('click', () => reading.abort())

  onPress('tell', async (output) => {
    reading = new AbortController()
    let id: string | null = null
    const reader = {
      onStart(storyId: string | null): void {
        id = storyId
        output.textContent = 'Streaming…'
      },
      onWord: (word: string): void => story.append(`${word} `),
    }
    story.textContent = ''
    setEnabled('stop', true)
    try {
      await tell(reader, reading.signal)
    } catch (error) {
      if (!reading.signal.aborted) throw error
    } finally {
      setEnabled('stop', false)
    }
    return id ? `The server says: “${await askHowItEnded(id)}”` : 'Stopped before the server had answered.'
  })
}
