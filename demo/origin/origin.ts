import type { RequestListener, ServerResponse } from 'node:http'
import { json } from 'node:stream/consumers'
import { articleRoutes } from './article.js'
import { noteRoutes } from './notes.js'
import { type Route, sendJson } from './route.js'
import { shopRoutes } from './shop.js'
import { storyRoutes } from './story.js'
import { sendArchive, takeUpload } from './transfers.js'
import { sendTune } from './tune.js'

/** The one address that works while the origin plays dead. */
const SWITCH = '/api/offline'

export function createOrigin(deploy: () => Promise<number>): RequestListener {
  let isOffline = false
  let flakyCalls = 0
  const underWay = new Set<ServerResponse>()

  const routes: Record<string, Route> = {
    ...articleRoutes(),
    ...noteRoutes(),
    ...shopRoutes(),
    ...storyRoutes(),
    'POST /api/deploy': async (_request, response) => sendJson(response, await deploy()),
    'PUT /api/upload': takeUpload,
    'GET /api/archive': sendArchive,
    'GET /api/tune.wav': sendTune,
    'GET /api/flaky': (_request, response) => {
      if (++flakyCalls % 3 === 0) return sendJson(response, 'The server answered on the third attempt.')
      response.writeHead(503, { 'retry-after': '1', 'cache-control': 'no-store' }).end()
    },
    [`GET ${SWITCH}`]: (_request, response) => sendJson(response, isOffline),
    [`PUT ${SWITCH}`]: async (request, response) => {
      isOffline = (await json(request)) === true
      if (isOffline) for (const other of underWay) other.destroy()
      sendJson(response, isOffline)
    },
  }

  return async (request, response) => {
    const { pathname, searchParams } = new URL(request.url ?? '', 'http://origin')
    if (pathname !== SWITCH) {
      // The connection drops, as it does when a network fails. An error status would be an answer.
      if (isOffline) return void response.destroy()
      underWay.add(response)
      response.on('close', () => underWay.delete(response))
    }
    const route = routes[`${request.method} ${pathname}`]
    try {
      if (route) await route(request, response, searchParams)
      else response.writeHead(404).end()
    } catch (error) {
      if (response.headersSent) response.destroy()
      else response.writeHead(400, { 'content-type': 'text/plain' }).end(String(error))
    }
  }
}
