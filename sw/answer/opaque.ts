import { discard } from '../../src/client/index.js'
import { type Intercepted, toCall } from '../intercepted.js'
import { send } from '../network/send.js'
import type { WorkerCache } from '../worker-cache.js'
import { throughCache } from './through-cache.js'

/** The origins that failed with CORS and answered without it. */
const withoutCors = new Set<string>()

/**
 * Answers a no-cors request to another origin. It is tried with CORS first: an opaque answer hides its status and
 * its lifetime, and counts for megabytes of the quota. So that is kept only for when the network fails.
 */
export async function answerOpaque(worker: WorkerCache, intercepted: Intercepted): Promise<Response> {
  const { request, event } = intercepted
  const { origin } = new URL(request.url)
  const sendOpaque = (): Promise<Response> => send(worker, intercepted, toCall(intercepted))
  if (!withoutCors.has(origin)) {
    // `Access-Control-Allow-Origin: *` holds only without cookies.
    const withCors = throughCache(worker, intercepted, { mode: 'cors', credentials: 'omit' })
    const readable = await withCors.catch(() => undefined)
    if (readable?.response.ok) return readable.response
    discard(readable?.response)
    if (readable) return sendOpaque()
  }

  const { opaque, marks } = worker.store
  const write = opaque.startWrite(request.url)
  let response: Response
  try {
    response = await sendOpaque()
  } catch (error) {
    const stored = worker.options.staleIfOffline !== false && (await opaque.read(request.url))
    if (stored) return stored
    throw error
  }
  withoutCors.add(origin)
  if (!marks.has('retired', request.url)) event.waitUntil(write(response.clone()))
  return response
}
