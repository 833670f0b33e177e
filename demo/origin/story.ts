import { randomUUID } from 'node:crypto'
import { once } from 'node:events'
import { setTimeout as delay } from 'node:timers/promises'
import { type Route, sendJson } from './route.js'

const WORDS = (
  'Each of these words is an event, and reaches the page as the server writes it. ' +
  'Press Stop whenever you like. The connection closes, and the server notices and writes no more. ' +
  'That matters when every word costs money, as it does with a language model. ' +
  'There is nothing for you to clean up.'
).split(' ')

export function storyRoutes(): Record<string, Route> {
  const endings = new Map<string | null, Promise<string>>()
  return {
    'POST /api/story': async (_request, response) => {
      const id = randomUUID()
      let sent = 0
      const describeEnding = (): string =>
        response.writableEnded
          ? `I sent all ${sent} words.`
          : `The connection closed after ${sent} of ${WORDS.length} words, so I stopped writing.`
      endings.set(id, once(response, 'close').then(describeEnding))

      response.writeHead(200, {
        'content-type': 'text/event-stream',
        'cache-control': 'no-store',
        'story-id': id,
      })
      for (const word of WORDS) {
        if (response.destroyed) return
        response.write(`data: ${word}\n\n`)
        sent++
        await delay(120)
      }
      response.end()
    },
    // It answers only once that story's response has closed.
    'GET /api/story-ending': async (_request, response, query) =>
      sendJson(response, await (endings.get(query.get('id')) ?? 'I know of no such story.')),
  }
}
