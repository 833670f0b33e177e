import { discard, hasBody, withBody } from '../../core/internal.js'
import { errorName } from '../../runtime/guards.js'
import { abortable } from '../../runtime/signals.js'
import { MAX_LAG, SharedBody } from './shared-body.js'
import { isShareable, type Send, type SharedRequest } from './shared-request.js'

interface Caller {
  readonly signal: AbortSignal | undefined
  readonly resolve: (response: Response | undefined) => void
  readonly reject: (error: unknown) => void
}

/** Belongs to all its callers alike: it is aborted when the last one leaves, and each reads the body as it arrives. */
export class StreamedRequest implements SharedRequest {
  isJoinable = true
  readonly #controller = new AbortController()
  readonly #callers = new Set<Caller>()

  start(send: Send, signal: AbortSignal | undefined): Promise<Response> {
    // The first caller that is still there always gets the response.
    const own = this.join(signal) as Promise<Response>
    send(this.#controller.signal)
      .then((response) => this.#distribute(response))
      .catch((error) => {
        this.isJoinable = false
        for (const { reject } of this.#callers) reject(error)
      })
    return own
  }

  async join(signal: AbortSignal | undefined): Promise<Response | undefined> {
    let caller!: Caller
    const answer = new Promise<Response | undefined>((resolve, reject) => {
      caller = { signal, resolve, reject }
    })
    this.#callers.add(caller)
    try {
      return await abortable(answer, signal)
    } catch (error) {
      this.#callers.delete(caller)
      const isAbandoned = this.#callers.size === 0
      // Or retries and new calls could keep a request that hangs alive between them.
      if (isAbandoned || errorName(error) === 'TimeoutError') this.isJoinable = false
      if (isAbandoned) this.#controller.abort(error)
      throw error
    }
  }

  #distribute(response: Response): void {
    this.isJoinable = false
    const callers = [...this.#callers].filter(({ signal }) => !signal?.aborted)
    if (!isShareable(response, MAX_LAG)) for (const { resolve } of callers.splice(1)) resolve(undefined)
    const [first] = callers
    if (!first) discard(response)
    else if (!hasBody(response)) {
      for (const caller of callers) caller.resolve(caller === first ? response : response.clone())
    } else if (callers.length === 1 && !first.signal) first.resolve(response)
    else {
      const body = new SharedBody(response, this.#controller)
      for (const { resolve, signal } of callers) resolve(withBody(response, body.copy(signal)))
    }
  }
}
