import { HttpError } from './errors.js'

/** How one pass through the inner interceptors ended. An HttpError brings both an error and a response. */
export interface Outcome {
  readonly response?: Response | undefined
  readonly error?: unknown
}

/** Lets an interceptor look at a status in the same way on either side of `raiseErrors()`. */
export function outcomeOf(pending: Promise<Response>): Promise<Outcome> {
  return pending.then(
    (response) => ({ response }),
    (error) => ({ error, response: error instanceof HttpError ? error.response : undefined }),
  )
}

/** Returns or throws, as the inner interceptors did. */
export function deliver(outcome: Outcome): Response {
  if ('error' in outcome) throw outcome.error
  return outcome.response as Response
}
