import { setTimeout as delay } from 'node:timers/promises'
import { type Route, sendJson } from './route.js'

/** Long enough to tell a trip to the origin from a hit. */
const LATENCY = 300

export function articleRoutes(): Record<string, Route> {
  let edition = 1
  let requests = 0
  return {
    'GET /api/article': async (request, response, query) => {
      const number = ++requests
      await delay(LATENCY)
      const headers = { 'cache-control': query.get('policy') ?? 'no-store', etag: `"${edition}"` }
      if (request.headers['if-none-match'] === headers.etag) response.writeHead(304, headers).end()
      else sendJson(response, { title: `Coils and springs, edition ${edition}`, request: number }, headers)
    },
    'PUT /api/article': (_request, response) => {
      edition++
      response.writeHead(204).end()
    },
  }
}
