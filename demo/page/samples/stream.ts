import { stream } from 'fetchcoil'
import { api } from './client.js'

type Reader = { onStart(id: string | null): void; onWord(word: string): void }

// The Stop button aborts the signal.
export const tell = (reader: Reader, signal: AbortSignal): Promise<void> =>
  stream(api.post('story', { signal }), async (story) => {
    reader.onStart(story.headers.get('story-id'))
    for await (const event of story.events()) reader.onWord(event.data)
  })

export const askHowItEnded = (id: string): Promise<string> =>
  api.get('story-ending', { query: { id } }).json<string>()
