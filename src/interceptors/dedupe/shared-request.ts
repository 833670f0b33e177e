import { discard, hasBody, rebuild, withBody } from '../../core/internal.js'
import { contentLengthOf } from '../../http/body-length.js'
import { joinBytes } from '../../runtime/bytes.js'
import { errorName } from '../../runtime/check.js'
import { startLease } from '../../runtime/lease.js'
import { abortable } from '../../runtime/signals.js'
import { readWithin, relay } from '../../runtime/streams.js'
import { MAX_LAG, SharedBody } from './shared-body.js'

export type Send = (signal: AbortSignal | undefined) => Promise<Response>

/** One request, and the calls that wait for its answer. */
export interface SharedRequest {
  readonly isJoinable: boolean
  start(send: Send, signal: AbortSignal | undefined): Promise<Response>
  /** Resolves with nothing if the caller must send a request of its own after all. */
  join(signal: AbortSignal | undefined): Promise<Response | undefined>
}

/** A cookie may begin a session, and an upgraded connection has one other end. */
function isShareable({ status, headers }: Response, maxBytes: number): boolean {
  return status !== 101 && !headers.has('set-cookie') && (contentLengthOf(headers) ?? 0) <= maxBytes
}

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

const MAX_BYTES = 2 ** 22
/** A body that takes longer may be a feed that never ends. */
const LONGEST_BODY_WAIT = 1000

/**
 * On workerd no stream, signal or response may cross from one incoming request to another. So the request stays its
 * first caller's, and the others get its whole body as plain bytes, or else send their own.
 */
export class BufferedRequest implements SharedRequest {
  readonly #lease = startLease()
  #isAnswered = false
  /** Gives a waiting caller the outcome, made of objects of its own. */
  #replay: (() => Response) | undefined
  #waiting = 0

  get isJoinable(): boolean {
    return !this.#isAnswered && this.#lease.isHeld()
  }

  async start(send: Send, signal: AbortSignal | undefined): Promise<Response> {
    try {
      const response = await send(signal)
      this.#isAnswered = true
      if (this.#waiting === 0 || !isShareable(response, MAX_BYTES)) return response
      // Once a read of a clone is given up, fetch's own body holds back what has arrived. A stream of ours does not.
      const own = hasBody(response) ? withBody(response, relay(response.body, {})) : response
      this.#replay = await record(own)
      return own
    } catch (error) {
      if (!signal?.aborted) this.#replay = () => rethrow(error)
      throw error
    } finally {
      this.#lease.end()
    }
  }

  async join(signal: AbortSignal | undefined): Promise<Response | undefined> {
    this.#waiting++
    try {
      while (this.#lease.isHeld()) await this.#lease.wait(signal)
      return this.#replay?.()
    } finally {
      this.#waiting--
    }
  }
}

function rethrow(error: unknown): never {
  throw error
}

/** Reads a copy of the response, if it comes whole and soon. */
async function record(response: Response): Promise<(() => Response) | undefined> {
  const { url, redirected, type, status, statusText } = response
  const headers = [...response.headers]
  const chunks: Uint8Array[] = []
  const copy = hasBody(response) ? response.clone().body : null
  if (copy && !(await readWithin(copy, chunks, MAX_BYTES, LONGEST_BODY_WAIT))) return undefined
  return () =>
    rebuild(copy && joinBytes(chunks), { status, statusText, headers }, { url, redirected, type, status })
}
