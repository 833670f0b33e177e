import { hasBody, rebuild, withBody } from '../../core/internal.js'
import { joinBytes } from '../../runtime/bytes.js'
import { startLease } from '../../runtime/lease.js'
import { readWithin, relay } from '../../runtime/streams.js'
import { isShareable, type Send, type SharedRequest } from './shared-request.js'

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
