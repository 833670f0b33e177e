import { errorName } from '../runtime/check.js'
import { relay } from '../runtime/streams.js'
import type { Call } from './call.js'
import { explainReadFailure } from './failures.js'
import { hasBody, withBody } from './rebuild.js'

/** How a body ended: whole, with an `error`, or `cancelled` by a reader that wanted no more. */
export interface BodyEnd {
  readonly bytes: number
  readonly error?: unknown
  readonly cancelled?: true
}

/** The same response, which tells of its body's first bytes, and once of its end. */
export function observeBody(
  response: Response,
  call: Call,
  onFirstChunk: () => void,
  onEnd: (end: BodyEnd) => void,
): Response {
  let bytes = 0
  let hasEnded = false
  const end = (how?: Omit<BodyEnd, 'bytes'>): void => {
    if (!hasEnded) onEnd({ bytes, ...how })
    hasEnded = true
  }
  // Nobody need read an empty body.
  if (!hasBody(response) || call.method === 'HEAD' || response.headers.get('content-length') === '0') {
    end()
    return response
  }
  const { signal, reader } = call
  // A read that timed out leaves the body as it is, and only its reader knows.
  reader?.listeners.set(end, (error) => error !== undefined && end({ error }))
  const body = relay(response.body, {
    onChunk({ done, value }): void {
      if (done) end()
      else if (value?.length && !bytes) onFirstChunk()
      bytes += value?.length ?? 0
    },
    onCancel(reason): void {
      // A body that was cloned is cancelled with the list of its readers' reasons.
      const error = [reason].flat().find(errorName)
      end(error ? { error } : { cancelled: true })
    },
    onError: (error) =>
      end({ error: signal?.aborted ? signal.reason : explainReadFailure(error, response, call, bytes) }),
  })
  return withBody(response, body)
}
