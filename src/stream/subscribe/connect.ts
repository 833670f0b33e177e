import {
  diagnoseFetchFailure,
  discard,
  type ResponsePromise,
  requestOf,
  toHttpError,
} from '../../client/index.js'
import { isPromise } from '../../runtime/guards.js'
import { abortable } from '../../runtime/signals.js'

export type Fetcher = (url: string, init: RequestInit) => Response | Promise<Response> | ResponsePromise

/** Opens an event stream. Resolves with nothing for a 204, by which a server says that there is no more. */
export async function connect(fetch: Fetcher, url: string, init: RequestInit): Promise<Response | undefined> {
  const signal = init.signal as AbortSignal
  signal.throwIfAborted()
  const answer = fetch(url, init)
  const request = requestOf(answer) ?? { method: init.method?.toUpperCase() ?? 'GET', url }
  const pending = Promise.resolve(answer)
  const response = await abortable(pending, signal).catch((error) => {
    pending.then(discard, () => {})
    // A client, known by its shortcuts, has already told a failed network from a bad request.
    const isExplained = isPromise(answer) && 'json' in answer
    throw isExplained || signal.aborted ? error : diagnoseFetchFailure(error, request, init)
  })

  if (!response.ok) throw await toHttpError(request, response)
  if (response.status !== 204) return response
  discard(response)
  return undefined
}
