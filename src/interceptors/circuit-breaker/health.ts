import {
  aroundRequests,
  type Call,
  type CallEvent,
  isOneShot,
  isOutage,
  isPermanent,
  isUnsent,
  type Next,
  type Outcome,
  outcomeOf,
} from '../../core/internal.js'
import { isBun, isDeno } from '../../runtime/detect.js'
import { readWithin } from '../../runtime/streams.js'

/** What one call shows of its origin. */
export type Health = 'healthy' | 'failing' | 'unknown'

/** "Not Implemented" and "HTTP Version Not Supported" are about the request, and any visitor can ask for them. */
const REFUSALS = [501, 505]

/** A streamed body that ends within these bounds cannot be why its request failed. */
const PROMPT_BODY = { bytes: 2 ** 20, wait: 250 }

/**
 * Sends the call, and judges the origin by its last attempt. The call's own outcome would mislead: further in, a
 * cache may hide a failure, and a queue or a token may fail with nothing sent.
 */
export async function observe(call: Call, next: Next): Promise<{ outcome: Outcome; health: Health }> {
  let last: Outcome = {}
  let isJoined = false
  const emit = (event: CallEvent): void => {
    if (event.type === 'attempt') isJoined = false
    if (event.type === 'dedupe') isJoined = true
    // A shared request counts once.
    if (event.type === 'attempt-end') last = isJoined ? {} : event
    call.emit(event)
  }
  const upload = isOneShot(call) ? watchUpload(call) : undefined
  const outcome = await outcomeOf(next({ ...(upload?.call ?? call), emit }))

  const { response, error } = last
  if (response) {
    const isFailing = response.status >= 500 && !REFUSALS.includes(response.status)
    return { outcome, health: isFailing ? 'failing' : 'healthy' }
  }
  // A redirect that cannot be followed, say, is about one request, which a visitor may have chosen.
  const mayBeDown = isOutage(error) && !isPermanent(error)
  const isDown = mayBeDown && (!upload || isUnsent(error) || (await upload.wasPrompt()))
  return { outcome, health: isDown ? 'failing' : 'unknown' }
}

/**
 * In a gateway a streamed body is a visitor's, who can cut it, stall it, or send more than the origin takes. fetch
 * reports each as it does a dead origin, so only a copy of the body can clear the visitor.
 */
function watchUpload(call: Call): { call: Call; wasPrompt: () => Promise<boolean> | false } {
  let isPrompt: Promise<boolean> | false = false
  const watch = (request: Call, send: Next): Promise<Response> => {
    if (!(request.body instanceof ReadableStream) || copyLosesLength(request)) return send(request)
    const [body, copy] = request.body.tee()
    isPrompt = readWithin(copy, [], PROMPT_BODY.bytes, PROMPT_BODY.wait)
    return send({ ...request, body })
  }
  return { call: aroundRequests(call, watch), wasPrompt: () => isPrompt }
}

/** Deno sends Content-Length only for a stream of its own, and Bun for another only if the header is set. */
function copyLosesLength({ headers }: Call): boolean {
  return isDeno() || (isBun() && !headers.has('content-length'))
}
